import pytest

from tests.firmware.core.harness import AIR, Core, co2_g_per_g_air, exhaust

LINE_S = 4


def pulses(time_s):
    """A diesel that starts at 20 s. Its flow and its load rise together, for 2 s in every 4."""
    if not 20 <= time_s < 220:
        return 0, 0
    return (60, 0.7) if time_s > 30 and time_s % 4 < 2 else (10, 0.15)


def drive(delay_s, engine=pulses, flow_seen=lambda time_s, air_g_s: air_g_s, hold=1, **more):
    """The core, and its error in the CO2. Each gas reading is held for `hold` samples."""
    core = Core(o2_delay_s=delay_s, co2_delay_s=delay_s)
    true_g = 0
    for tenths in range(2400):
        air_g_s, phi = engine(tenths / 10)
        true_g += 0.1 * air_g_s * co2_g_per_g_air(0.69, phi)
        if tenths % hold == 0:
            gas = exhaust(0.69, engine((tenths - 10 * LINE_S) / 10)[1])
            gas["co2_pct"] += 0.0001 * (tenths % 3)  # no two readings running are alike
        readings = gas | more
        if (seen := flow_seen(tenths / 10, air_g_s)) is not None:
            readings["air_g_s"] = seen
        core.feed(**readings)
    return core, core["co2_g"] / true_g - 1


def test_a_delay_that_is_too_long_is_cut_and_flagged():
    core, error = drive(4.8)
    assert "delay_too_long" in core["status"]
    # The start is known only to a sample and a half, and each 0.1 s costs this drive 3 %.
    assert -0.05 < error <= 0


def test_a_start_that_was_not_seen_cuts_nothing():
    core, error = drive(4.8, flow_seen=lambda time_s, air_g_s: air_g_s or None)
    assert "delay_too_long" not in core["status"]
    assert error < -0.2


@pytest.mark.parametrize("delay_s", [0, 3, 4, 4.3])
def test_a_delay_that_is_short_or_nearly_right_is_left_alone(delay_s):
    assert "delay_too_long" not in drive(delay_s)[0]["status"]


def test_a_fresh_reading_from_a_sensor_that_reports_seldom_is_not_early():
    # Holding each for a second adds 0.5 s on average, and nothing to the first of the exhaust.
    assert "delay_too_long" not in drive(LINE_S + 0.5, hold=10)[0]["status"]
    assert "delay_too_long" in drive(LINE_S + 1, hold=10)[0]["status"]


def test_a_flow_that_is_reported_late_cuts_no_more_than_a_quarter():
    _, error = drive(4, flow_seen=lambda time_s, air_g_s: air_g_s * (time_s > 23))
    assert error == pytest.approx(drive(3)[1], abs=0.005)


def test_gas_from_before_a_short_stop_is_not_taken_for_the_new_start():
    def stutter(time_s):
        return (10, 0.5) if 20 <= time_s < 21 or 22 <= time_s < 100 else (0, 0)

    core, error = drive(4, stutter)
    assert "delay_too_long" not in core["status"]
    assert error == pytest.approx(0, abs=0.002)


def test_noise_before_the_gas_is_not_its_arrival():
    core = Core(co2_delay_s=4).feed(10, air_g_s=0, **AIR)
    for tenths in range(40):
        core.feed(air_g_s=10, o2_pct=20.95, co2_pct=0.5 if tenths % 10 < 3 else 0.04)
    for phi in (0.4, 0.5):
        core.feed(air_g_s=10, **exhaust(0.69, phi))
    assert "delay_too_long" not in core["status"]


def test_a_bottle_is_not_an_engine():
    assert "delay_too_long" not in drive(4.8, bench=1)[0]["status"]
