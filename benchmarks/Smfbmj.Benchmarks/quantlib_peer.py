"""Times QuantLib on the base down-and-out call with no jumps or memory, on American puts, and under Heston's model.

Each argument is "fd:STEPS:NODES", "local:STEPS:NODES" for the local-volatility grid, "local_american:STEPS:NODES" for an American put on it,
"surface:STRIKES:REACH:FILE" for Andreasen and
Huge's calibration, whose "price" is the share inside the spreads, "mc:DATES:PATHS", "heston:STRIKES:DAYS", "heston_paths:STEPS:PATHS",
or "fast:STRIKE:DAYS" for an American put, with "accurate" or
"highPrecision" for the other schemes. Each answer is a line: the price and the best time in seconds.
"""
import math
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


def american(scheme, strike, days):
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.AmericanExercise(today, today + days))
    option.setPricingEngine(ql.QdFpAmericanEngine(process, getattr(ql.QdFpAmericanEngine, scheme + "Scheme")()))
    repeats = 1 if scheme == "highPrecision" else 30
    start = time.perf_counter()
    for _ in range(repeats):
        option.recalculate()
    return option.NPV(), (time.perf_counter() - start) / repeats


def local_american(steps, nodes):
    """A one-year put at the money. A flat local volatility is the quickest that QuantLib reads."""
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 4050), ql.AmericanExercise(today, today + 360))
    option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, steps, nodes, 0, ql.FdmSchemeDesc.Douglas(), True))
    start = time.perf_counter()
    return option.NPV(), time.perf_counter() - start


def heston(strikes, days):
    rates = process.riskFreeRate()
    model = ql.HestonModel(ql.HestonProcess(rates, process.dividendYield(), process.stateVariable(), 0.04, 0.3, 0.04, 0.4, -0.7))
    engine = ql.AnalyticHestonEngine(model)
    options = []
    for i in range(strikes):
        options.append(ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, 3240 + 1620 * i / strikes), ql.EuropeanExercise(today + days)))
        options[-1].setPricingEngine(engine)
    times = []
    for _ in range(100):
        start = time.perf_counter()
        for option in options:
            option.recalculate()
        times.append(time.perf_counter() - start)
    return options[0].NPV(), min(times)


def heston_paths(steps, paths):
    heston = ql.HestonProcess(process.riskFreeRate(), process.dividendYield(), process.stateVariable(), 0.04, 0.3, 0.04, 0.4, -0.7)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, 4200), ql.EuropeanExercise(today + 180))
    option.setPricingEngine(
        ql.MCEuropeanHestonEngine(heston, "pseudorandom", timeSteps=steps, requiredSamples=paths // 2, antitheticVariate=True, seed=1)
    )
    start = time.perf_counter()
    return option.NPV(), time.perf_counter() - start


def surface(strikes, reach, path):
    """The file has the spot, then rows of days, forward, discount, strike, sign, bid, ask and the mid's volatility.

    The optimiser stalls on a whole chain, so it gets so many strikes of each expiry, within `reach` deviations at the
    money. All the quotes are priced.
    """
    with open(path) as file:
        spot = float(file.readline())
        rows = [[float(cell) for cell in line.split(",")] for line in file]
    # Its dates are whole days, so of two expiries on one day the later counts.
    last = {round(row[0]): row[0] for row in rows}
    rows = [row for row in rows if last[round(row[0])] == row[0]]
    terms = sorted({(round(row[0]), row[1], row[2]) for row in rows})
    dates = [today] + [today + days for days, _, _ in terms]
    curve = lambda factors: ql.YieldTermStructureHandle(ql.DiscountCurve(dates, [1.0] + factors, ql.Actual365Fixed()))
    kind = lambda sign: ql.Option.Call if sign > 0 else ql.Option.Put
    quotes = ql.CalibrationSet()

    def smile(days):
        own = [row for row in rows if round(row[0]) == days]
        distance = lambda row: abs(math.log(row[3] / row[1]))
        deviation = min(own, key=distance)[7] * (days / 365) ** 0.5
        return sorted({row[3]: row for row in own if distance(row) < reach * deviation}.items())

    smiles = [smile(days) for days, _, _ in terms]
    places = lambda count: sorted({round(i * (count - 1) / (strikes - 1)) for i in range(strikes)})
    for days, _, _, strike, sign, _, _, volatility in (smile[i][1] for smile in smiles for i in places(len(smile))):
        option = ql.VanillaOption(ql.PlainVanillaPayoff(kind(sign), strike), ql.EuropeanExercise(today + round(days)))
        quotes.push_back((option, ql.SimpleQuote(volatility * (days / round(days)) ** 0.5)))
    start = time.perf_counter()
    fit = ql.AndreasenHugeVolatilityInterpl(
        quotes,
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        curve([discount for _, _, discount in terms]),
        curve([forward * discount / spot for _, forward, discount in terms]),
        ql.AndreasenHugeVolatilityInterpl.CubicSpline,
        ql.AndreasenHugeVolatilityInterpl.CallPut,
    )
    fit.calibrationError()
    seconds = time.perf_counter() - start
    inside = [bid <= fit.optionPrice(round(days) / 365, strike, kind(sign)) <= ask for days, _, _, strike, sign, bid, ask, _ in rows]
    return sum(inside) / len(inside), seconds


def timed(kind, first, second):
    if kind == "heston_paths":
        return heston_paths(first, second)
    if kind == "local_american":
        return local_american(first, second)
    if kind == "heston":
        return heston(first, second)
    if kind not in ("fd", "local", "mc"):
        return american(kind, first, second)
    option = ql.BarrierOption(
        ql.Barrier.DownOut, 3800, 0, ql.PlainVanillaPayoff(ql.Option.Call, 4200), ql.EuropeanExercise(today + 180)
    )
    option.setPricingEngine(
        ql.FdBlackScholesBarrierEngine(process, first, second, 0, ql.FdmSchemeDesc.Douglas(), kind == "local")
        if kind != "mc"
        else ql.MCBarrierEngine(
            process, "pseudorandom", timeSteps=first, requiredSamples=second // 2, antitheticVariate=True, isBiased=True, seed=1
        )
    )
    start = time.perf_counter()
    return option.NPV(), time.perf_counter() - start


for argument in sys.argv[1:]:
    if argument.startswith("surface:"):
        _, strikes, reach, path = argument.split(":", 3)
        print(*surface(int(strikes), int(reach), path))
        continue
    kind, first, second = argument.split(":")
    print(*min((timed(kind, int(first), int(second)) for _ in range(3)), key=lambda run: run[1]))
