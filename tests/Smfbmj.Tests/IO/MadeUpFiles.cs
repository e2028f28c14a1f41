using static System.FormattableString;

namespace Smfbmj.Tests;

/// <summary>One made-up market, on Friday 3 January 2025, in each vendor's layout. Its volatility is 20% everywhere.</summary>
internal static class MadeUpFiles
{
    public const double Spot = 2000,
        Rate = 0.04,
        Dividend = 0.01;

    public static readonly DateOnly Today = new(2025, 1, 3);
    public static readonly DateOnly[] Expiries = [new(2025, 2, 7), new(2025, 4, 4), new(2025, 9, 19)];
    public static readonly string[] Layouts =
    [
        "Cboe",
        "Cboe (quotedata.dat)",
        "Cboe (symbols only)",
        "yfinance",
        "OptionMetrics",
        "implied-volatility table",
        "plain",
        "quote table",
    ];

    public static double Years(DateOnly expiry) => (expiry.DayNumber - Today.DayNumber) / 365.0;

    public static double Forward(DateOnly expiry) => Spot * Math.Exp((Rate - Dividend) * Years(expiry));

    public static string Text(string layout) =>
        layout switch
        {
            "Cboe" => Table(
                "\nMADE-UP INDEX,Last: 2000.0,Change:  1.5\n\"Date: January 5, 2025 at 10:52 AM EST\",Bid: 1990,Ask: 2010,Size: 1*1,Volume: 0\n"
                    + "Expiration Date,Calls,Last Sale,Bid,Ask,Open Interest,Strike,Puts,Last Sale,Bid,Ask,Open Interest",
                (day, strike) =>
                    Invariant(
                        $"{day:ddd MMM dd yyyy},{Symbol(day, 'C', strike)},0,{Spread(day, 'C', strike)},1,{strike},{Symbol(day, 'P', strike)},0,{Spread(day, 'P', strike)},1"
                    )
            ),
            "Cboe (quotedata.dat)" => Table(
                "^XYZ (Made-up Index),2000.0,-4.5\nJan 03 2025 @ 18:24 ET,Bid,1990,Ask,2010,Size,1x1,Vol,\nExpiration Date,Calls,Bid,Ask,Open Int,Strike,Puts,Bid,Ask,Open Int",
                (day, strike) =>
                    Invariant(
                        $"{day:MM/dd/yyyy},{Symbol(day, 'C', strike)},{Spread(day, 'C', strike)},1,{strike}.000,{Symbol(day, 'P', strike)},{Spread(day, 'P', strike)},1"
                    )
            ),
            "Cboe (symbols only)" => Table(
                "XYZ (MADE-UP INDEX),2000.0,+7.24,\nJan 03 2025 @ 16:03 ET,\nCalls,Last Sale,Bid,Ask,Puts,Last Sale,Bid,Ask,",
                (day, strike) =>
                    string.Concat(
                        "CP".Select(side =>
                            Invariant(
                                $"{day:yy MMM} {strike}.00 (XYZ{day:yy}{day.Day + 1:00}{(char)((side == 'C' ? 'A' : 'M') + day.Month - 1)}{strike}-E),0.0,{Spread(day, side, strike)},"
                            )
                        )
                    )
            ),
            "yfinance" => Both(
                "contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,impliedVolatility",
                (day, side, strike) =>
                    $"{Symbol(day, side, strike)},2025-01-0{(strike == 2000 ? 3 : 2)} 20:12:49+00:00,{strike}.0,1,{Spread(day, side, strike)},0.5"
            ),
            "OptionMetrics" => Both(
                "date,exdate,cp_flag,strike_price,best_bid,best_offer,exercise_style",
                (day, side, strike) =>
                    Invariant($"20250103,{day:yyyyMMdd},{side},{strike * 1000},{Spread(day, side, strike)},E")
            ),
            "implied-volatility table" => Table(",Expiry,Texp,Strike,Bid,Ask,Fwd", (day, strike) =>
                Invariant($"0,{day:yyyyMMdd},{Years(day)},{strike},0.19999,0.20001,{Forward(day)}")
            ),
            "plain" => Both("maturity,forward,discount,strike,type,price", (day, side, strike) =>
                Invariant(
                    $"{Years(day)},{Forward(day)},{Math.Exp(-Rate * Years(day))},{strike},{side},{Price(day, side, strike)}"
                )
            ),
            _ => Both("Date,Expiry,Type,Strike,Bid,Ask", (day, side, strike) =>
                Invariant($"3 Jan 2025,{day:dd/MM/yyyy},{side},{strike},{Spread(day, side, strike)}")
            ),
        };

    private static string Table(string header, Func<DateOnly, int, string> row) =>
        string.Join(
            '\n',
            Expiries.SelectMany(day => Enumerable.Range(0, 11).Select(i => row(day, 1750 + (50 * i)))).Prepend(header)
        );

    private static string Both(string header, Func<DateOnly, char, int, string> row) =>
        Table(header, (day, strike) => $"{row(day, 'C', strike)}\n{row(day, 'P', strike)}");

    private static string Symbol(DateOnly day, char side, int strike) =>
        Invariant($"SPXW{day:yyMMdd}{side}{strike * 1000:00000000}");

    private static double Price(DateOnly day, char side, int strike) =>
        Black.Price(
            side == 'C' ? OptionType.Call : OptionType.Put,
            Forward(day),
            strike,
            Years(day),
            0.2,
            Math.Exp(-Rate * Years(day))
        );

    private static string Spread(DateOnly day, char side, int strike) =>
        Invariant($"{Price(day, side, strike) - 0.05:F8},{Price(day, side, strike) + 0.05:F8}");
}
