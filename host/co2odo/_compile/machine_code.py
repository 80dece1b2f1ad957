"""LLVM's part: from its intermediate language to code for the RP2040, or for this computer."""

from llvmlite import binding as llvm


def for_rp2040(text: str) -> bytes:
    """Thumb code that starts with the first function, and runs at any multiple of four."""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple("thumbv6m-none-eabi")
    machine = target.create_target_machine(cpu="cortex-m0plus", codemodel="default", reloc="pic")
    built = llvm.ObjectFileRef.from_data(machine.emit_object(_optimised(text, machine)))
    sections = {each.name(): each.data() for each in built.sections() if each.size()}
    if b".rel.text" in sections:
        raise ValueError("the code refers to something outside itself")
    return bytes(sections[b".text"])


class Loaded:
    """Code in this process's memory. `address`, of the function "entry", holds while this lives.

    Raises OSError where the system forbids that.
    """

    def __init__(self, text: str) -> None:
        llvm.check_jit_execution()
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            jit=True
        )
        self._engine = llvm.create_mcjit_compiler(_optimised(text, machine), machine)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("entry")


def _optimised(text: str, machine: llvm.TargetMachine) -> llvm.ModuleRef:
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    builder.getModulePassManager().run(module, builder)
    return module
