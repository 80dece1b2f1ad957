# The sample record: one array of 32-bit words that each stage of the core reads and writes.
# It opens with the raw readings (readings.py). Any result may be MISSING; a total never is.
#
# U marks the half-width of a 95 % interval. E4 is ten-thousandths. Q24 is as in fixed.py.

from ..native import const

# Given with the readings.
STEP_MS = const(14)  # the time that this sample stands for, 0 to LONGEST_STEP_MS
LONGEST_STEP_MS = const(30_000)

# Results.
STATUS = const(15)  # bits of status.py
DRY_O2_PPM = const(16)  # calibrated and dry, not aligned
DRY_CO2_PPM = const(17)
DRY_CO_PPM = const(18)  # measured, or estimated while rich
RQ_E4 = const(19)  # 0 to 4
RQ_U_E4 = const(20)
PHI_E4 = const(21)  # 0.001 to 2
GAS_LAMBDA_E4 = const(22)
EXCESS_AIR_E4 = const(23)
CO2_G_GJ = const(24)  # on the higher heating value
CO2_DG_KM = const(25)  # dg is 0.1 g
FOSSIL_E4 = const(26)  # share of the heat, 0 to 1
FOSSIL_U_E4 = const(27)
FOSSIL_SOURCE = const(28)  # index into FOSSIL_SOURCES
GAS_FOSSIL_E4 = const(29)  # what the gas alone says, used or not; may lie outside 0 to 1
GAS_FOSSIL_U_E4 = const(30)
FOSSIL_SOURCES = ("assumed", "declared", "vehicle", "gas")

# A wide value is two words of 30 bits, the low one first. A missing one has MISSING there.
CO2_UG_S = const(31)
HEAT_DW = const(33)  # dW is 0.1 W
UPTIME_MS = const(35)

# Two blocks of wide totals, which are all that the journal needs to keep.
LIFETIME = const(37)
TRIP = const(67)
TOTAL_WORDS = const(30)
# Offsets within a block. 2^60 ug is 1.15 million tonnes.
CO2_UG = const(0)
CO2_U_UG = const(2)
FOSSIL_CO2_UG = const(4)
FOSSIL_CO2_U_UG = const(6)
ESTIMATED_CO2_UG = const(8)  # the part of CO2_UG that came from one gas sensor alone
CO_UG = const(10)
HEAT_DJ = const(12)  # dJ is 0.1 J
FOSSIL_HEAT_DJ = const(14)
FOSSIL_HEAT_U_DJ = const(16)
# The RQ of any stretch is the rise of RQ_MADE over that of RQ_USED, and likewise its interval.
# They count moles, at the molar mass of CO2, in the samples that were neither rich nor estimated.
RQ_MADE_UG = const(18)
RQ_USED_UG = const(20)
RQ_U_UG = const(22)
DISTANCE_MM = const(24)
RUNNING_MS = const(26)
GAP_MS = const(28)

# What one stage hands the next. Gas is a Q24 dry mole fraction.
# From calibration, then replaced by alignment with values that are prompt and of one moment:
O2 = const(97)
CO2 = const(98)
CO = const(99)
FLOW = const(100)  # dmg/s
SPEED = const(101)  # m/h
LAMBDA = const(102)  # E4
# From alignment: the first five of those, smoothed alike, and a lightly smoothed CO2.
SMOOTH_O2 = const(103)
SMOOTH_CO2 = const(104)
SMOOTH_CO = const(105)
SMOOTH_FLOW = const(106)
SMOOTH_SPEED = const(107)
QUICK_CO2 = const(108)
# From the balance, in Q24 moles for each mole of dry air.
MADE = const(109)  # CO2, prompt and noisy: for the totals
USED = const(110)  # O2
SMOOTH_MADE = const(111)
SMOOTH_USED = const(112)
CO_MADE = const(113)
# From the quotient: slow values over the samples that may move the RQ.
SLOW_MADE = const(114)
SLOW_USED = const(115)
SLOW_U = const(116)  # RQ_U x SLOW_USED
SLOW_FLOW = const(117)  # 0 while the RQ is held
RQ = const(118)
RQ_U = const(119)
LEARNT_RQ = const(120)  # the last minute's mean
# From the fossil share, Q24.
FOSSIL_HEAT = const(121)
FOSSIL_HEAT_U = const(122)
FOSSIL_CARBON = const(123)
FOSSIL_CARBON_U = const(124)
# From calibration.
INTAKE_WATER = const(125)  # Q24 moles for each mole of dry air
FLOW_IS_EXHAUST = const(126)
# From the balance: O2 that the fuel needs for each mole of air; more than USED while rich.
DEMAND = const(127)
MADE_U = const(128)
# From the quotient: 1 if the gas is steady and the means are full, so that the RQ can be judged;
# -1 if they hold too little for it to be shown; otherwise 0.
RQ_SETTLED = const(129)
# From the arrival: how much sooner than the settings say the gas follows the flow.
DELAY_CUT_MS = const(130)
RECORD_WORDS = const(131)
