"""Times QuantLib on the base down-and-out call with no jumps or memory.

Each argument is "fd:STEPS:NODES" or "mc:DATES:PATHS". Each answer is a line: the price and the best time in seconds.
"""
import sys
import time

import QuantLib as ql

today = ql.Date(2, 1, 2025)
ql.Settings.instance().evaluationDate = today
process = ql.BlackScholesProcess(
    ql.QuoteHandle(ql.SimpleQuote(4050)),
    ql.YieldTermStructureHandle(ql.FlatForward(today, 0.02, ql.Actual360())),
    ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.14, ql.Actual360())),
)


def timed(kind, first, second):
    option = ql.BarrierOption(
        ql.Barrier.DownOut, 3800, 0, ql.PlainVanillaPayoff(ql.Option.Call, 4200), ql.EuropeanExercise(today + 180)
    )
    option.setPricingEngine(
        ql.FdBlackScholesBarrierEngine(process, first, second)
        if kind == "fd"
        else ql.MCBarrierEngine(
            process, "pseudorandom", timeSteps=first, requiredSamples=second // 2, antitheticVariate=True, isBiased=True, seed=1
        )
    )
    start = time.perf_counter()
    return option.NPV(), time.perf_counter() - start


for argument in sys.argv[1:]:
    kind, first, second = argument.split(":")
    print(*min((timed(kind, int(first), int(second)) for _ in range(3)), key=lambda run: run[1]))
