"""The package.json that `mpremote mip install` reads.

After adding or removing a firmware file: python -m co2odo._install.mip > package.json
"""

import json

from co2odo._compile.sources import modules
from co2odo_firmware import VERSION


def package_json() -> str:
    urls = [[name, f"firmware/{name}"] for name in modules()]
    urls.append(["../main.py", "firmware/main.py"])  # mip writes under /lib
    rows = ",\n".join(f"    {json.dumps(url)}" for url in urls)
    return f'{{\n  "version": "{VERSION}",\n  "urls": [\n{rows}\n  ]\n}}'


if __name__ == "__main__":
    print(package_json())
