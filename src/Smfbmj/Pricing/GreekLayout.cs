namespace Smfbmj;

/// <summary>The Greeks that a trade has, and where the core keeps each.</summary>
internal sealed class GreekLayout
{
    private static readonly (Greek, Core.Input)[] OfEveryTrade =
    [
        (Greek.Delta, Core.Input.Delta),
        (Greek.Gamma, Core.Input.Gamma),
        (Greek.Vanna, Core.Input.Vanna),
        (Greek.Theta, Core.Input.Maturity),
        (Greek.CalendarTheta, Core.Input.Calendar),
        (Greek.Rho, Core.Input.Rate),
        (Greek.Dividend, Core.Input.Dividend),
        (Greek.CashDividends, Core.Input.CashDividends),
    ];

    /// <summary>A book's lines mostly follow others of the same kind, and then share their keys.</summary>
    [ThreadStatic]
    private static GreekLayout? last;

    private readonly (Core.Parameter[] Parameters, double Spot, Core.Input FirstShift) kind;
    private readonly Greek[] keys;
    private readonly Core.Input[] inputs;

    private GreekLayout((Core.Parameter[] Parameters, double Spot, Core.Input FirstShift) kind, Core.Input[] shifts)
    {
        (Greek Key, Core.Input Input)[] all =
        [
            .. OfEveryTrade,
            .. kind.Parameters is []
                ? [(Greek.NoModelGreeks, Core.Input.JumpScale)]
                : Array.Empty<(Greek, Core.Input)>(),
            .. from known in kind.Parameters
            where !known.Place.IsStartingRegime
            select (Greek.By(Parameter.Of(known)), Core.Parameters.input(known)),
            .. (
                from maturity in Core.ImpliedShifts.maturities
                from share in Core.ImpliedShifts.strikes
                select Greek.VegaBucket with
                {
                    Bucket = (maturity, kind.Spot * share),
                }
            )
                .Concat([Greek.Vega, Greek.StickyStrikeDelta])
                .Zip(shifts),
        ];
        (this.kind, keys, inputs) = (kind, [.. all.Select(one => one.Key)], [.. all.Select(one => one.Input)]);
    }

    public static GreekLayout Of(Trade trade, Core.Outcome outcome)
    {
        Core.Input[] shifts = outcome.Shifts;
        Core.Parameter[] parameters = outcome.HasModelGreeks ? Core.Parameters.ofModel(trade.Model.Inner) : [];
        var (spot, first) = shifts is [var shift, ..] ? (trade.Market.Spot, shift) : default;
        return last =
            last is { kind: var own }
            && (own.Spot, own.FirstShift) == (spot, first)
            && own.Parameters.SequenceEqual(parameters)
                ? last
                : new((parameters, spot, first), shifts);
    }

    /// <summary>Theta is the gain as the maturity falls, but an error has no sign.</summary>
    public Sensitivities Read(in Core.Risk risk, bool isError)
    {
        double[] values = new double[keys.Length];
        for (int i = 0; i < values.Length; i++)
        {
            bool isByTime = inputs[i] is Core.Input.Maturity or Core.Input.Calendar;
            values[i] = isByTime && !isError ? 0 - risk.By(inputs[i]) : risk.By(inputs[i]);
        }

        return new() { Vector = new(keys, values) };
    }
}
