namespace Smfbmj;

/// <summary>A number with an estimate of its absolute error.</summary>
/// <param name="Value">The number.</param>
/// <param name="Error">It errs on the high side.</param>
public readonly record struct EstimatedNumber(double Value, double Error)
{
    internal static EstimatedNumber From(Core.Estimate estimate) => new(estimate.Price, estimate.Error);
}

/// <summary>The probability that an autocall is called on one of its dates.</summary>
/// <param name="Time">In years from today.</param>
/// <param name="Probability">Risk-neutral.</param>
public readonly record struct CallProbability(double Time, EstimatedNumber Probability);

/// <summary>How an autocall is likely to end, under the risk-neutral measure.</summary>
/// <param name="Calls">For each date still to come, the expiry too.</param>
/// <param name="Loss">The probability that it repays less than its notional.</param>
/// <param name="ExpectedLife">The mean time to its call or its expiry, in years.</param>
/// <param name="Status">Whether every price behind these met its tolerance.</param>
/// <param name="Message">Why one did not.</param>
public sealed record AutocallRedemption(
    IReadOnlyList<CallProbability> Calls,
    EstimatedNumber Loss,
    EstimatedNumber ExpectedLife,
    PricingStatus Status,
    string? Message
);

/// <summary>The coupon at which an autocall is worth its notional.</summary>
/// <param name="Coupon">A fraction of the notional, for each date. It is negative if the note is above par with none.</param>
/// <param name="Status">Whether both prices behind it met their tolerance.</param>
/// <param name="Message">Why one did not.</param>
public sealed record ParCoupon(EstimatedNumber Coupon, PricingStatus Status, string? Message);

// What a structurer asks of an autocall.
public static partial class Pricer
{
    /// <summary>An autocall's probability of a call on each date, that of a loss, and its expected life.</summary>
    /// <exception cref="ArgumentException">The contract is no autocall, or no engine prices it.</exception>
    public static AutocallRedemption Redemption(
        Contract contract,
        Model model,
        Market market,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        Core.Autocalls.Redemption found = Core.Autocalls.redemption(
            PricingOptions.Settings(options, null, cancellationToken),
            new Trade(contract, model, market).ToCore()
        );
        Valuation verdict = Valuation.Verdict(Core.Estimates.firstDoubts([found.Loss, found.Life]));
        return new(
            found
                .Times.Zip(found.Calls, (time, call) => new CallProbability(time, EstimatedNumber.From(call)))
                .ToArray()
                .ByValue(),
            EstimatedNumber.From(found.Loss),
            EstimatedNumber.From(found.Life),
            verdict.Status,
            verdict.Message
        );
    }

    /// <summary>Solves for the coupon that prices an autocall at par. Its own coupon does not count.</summary>
    /// <exception cref="ArgumentException">The contract is no autocall, no engine prices it, or it would pay no coupon.</exception>
    public static ParCoupon ParCoupon(
        Contract contract,
        Model model,
        Market market,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        Core.Estimate found = Core.Autocalls.parCoupon(
            PricingOptions.Settings(options, null, cancellationToken),
            new Trade(contract, model, market).ToCore()
        );
        Valuation verdict = Valuation.From(found);
        return new(EstimatedNumber.From(found), verdict.Status, verdict.Message);
    }
}
