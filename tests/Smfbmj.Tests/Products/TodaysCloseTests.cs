using System.Text.Json;
using static Smfbmj.Tests.Notes;

namespace Smfbmj.Tests;

/// <summary>Observations that are due today, and the schedules of notes as they are issued.</summary>
public class TodaysCloseTests
{
    private static readonly DateOnly Today = new(2025, 3, 5),
        Expiry = new(2026, 3, 5);

    private static readonly DateOnly[] Later = [new(2025, 9, 5), Expiry];

    private static Contract Live(double reference, int missed = 0) =>
        Contract
            .Of(Phoenix with { Reference = reference, MissedCoupons = missed }, Expiry, Today)
            .OnDates([Today, .. Later]);

    private static double Price(Contract contract) => Pricer.Price(contract, Plain, Notes.Market).Price;

    [Fact]
    public void An_autocall_that_is_called_today_is_worth_its_redemption_and_coupons()
    {
        Greeks called = Pricer.Greeks(Live(95, missed: 1), Plain, Notes.Market, Simulated(1000));
        Assert.Equal((104, 0, 0), (called.Valuation.Price, called.Valuation.Error, called.Delta));
        Assert.Equal(
            102,
            Price(Contract.Of(Phoenix with { Reference = 95 }, Expiry, Today).OnDates(Frequency.Quarterly))
        );
        Assert.Equal(102, Price(Live(110).WithFixings([111])));
        Assert.Equal(102, Price(JsonSerializer.Deserialize<Contract>(JsonSerializer.Serialize(Live(95)))!));
        AutocallRedemption ending = Pricer.Redemption(Live(95), Plain, Notes.Market);
        Assert.Equal(0, ending.ExpectedLife.Value, 1e-12);
    }

    [Theory]
    [InlineData(110, 4, 0)]
    [InlineData(130, 0, 2)]
    public void One_that_lives_on_is_its_cash_and_the_rest(double reference, double cash, int missed)
    {
        Contract rest = Contract
            .Of(Phoenix with { Reference = reference, MissedCoupons = missed }, Expiry, Today)
            .OnDates(Later);
        Assert.Equal(cash + Price(rest), Price(Live(reference, missed: 1)), 1e-9);
    }

    [Theory]
    [InlineData("2025-03-05T15:59", 102, 0.01)]
    [InlineData("2025-03-05T16:00", 102, 0)]
    [InlineData("2025-03-05", 102, 0)]
    public void It_is_observed_at_the_close(string date, double price, double tolerance)
    {
        JsonElement row = Smf(
            $"price --payoff autocall --coupon 2% --call-level 1 --reference 95 --spot 100 --sigma0 0.2 --date {date} --issue-date 2024-12-05 --expiry 2025-12-05 --dates quarterly --format json"
        ).Rows[0];
        Assert.Equal(price, row.Number("price"), tolerance);
        Assert.Equal(tolerance == 0, row.Text("engine") == "exact");
    }

    [Fact]
    public void A_barrier_that_is_monitored_today_is_hit_though_it_was_not_before()
    {
        Contract call = Contract.Call(90, Expiry, Today).KnockOutBelow(101, rebate: 1).WithHit(false);
        Assert.Equal(1, Price(call.OnDates([Today, .. Later])));
        Assert.True(Price(call.OnDates(Later)) > 5);

        Autocall terms = Phoenix with
        {
            Reference = 150,
            KnockInDates = KnockInDates.On(Schedule.OnDates([Today, Expiry], Today)),
        };
        Contract note = Contract.Of(terms, Expiry, Today).OnDates(Later);
        Assert.Equal(Price(note.WithHit(true)), Price(note.WithHit(false)));
    }

    [Fact]
    public void A_fixing_that_is_due_today_is_the_spot_unless_it_is_given()
    {
        Contract asian = Contract.Call(90, Today, Today).AsAsian().OnDates([Today.AddDays(-7), Today]);
        Assert.Equal((0.5 * (104 + 100)) - 90, Price(asian.WithFixings([104])), 1e-12);
        Assert.Equal((0.5 * (104 + 96)) - 90, Price(asian.WithFixings([104, 96])), 1e-12);

        RecordedPayoff dividend = RecordedPayoff.Record(3, path =>
        {
            path.Pay(0, 0.01 * path.Price(0));
            path.Pay(1, 0.02 * path.Price(1));
            path.Pay(2, 5);
        });
        Contract paying = Contract
            .Of(dividend, Expiry, Today)
            .OnDates([Today.AddDays(-7), Today, Expiry])
            .WithFixings([104]);
        Assert.Equal(2 + (5 * Math.Exp(-0.04)), Price(paying), 1e-9);
    }

    [Fact]
    public void Cash_is_in_the_price_on_its_day_and_paid_after_it()
    {
        ProfitAndLoss Explain(Contract note) =>
            Pricer
                .Explain([new(new(note, Plain, Notes.Market))], new NextDay(Plain, Notes.Market.WithSpot(98), 1))
                .OfAll!;
        ProfitAndLoss after = Explain(Live(95));
        Assert.Equal((102, 0, 102, 0), (after.ValueFrom, after.ValueTo, after.CashPaid, after.Unexplained));
        ProfitAndLoss before = Explain(
            Contract.Of(Phoenix with { Reference = 95 }, Expiry, Today).OnDates([Today.AddDays(1), Expiry])
        );
        Assert.Equal((102, 0), (before.ValueTo, before.CashPaid));
        ProfitAndLoss expired = Explain(Contract.Call(99, Today, Today));
        Assert.Equal((1, 0, 0), (expired.CashPaid, expired.Total, expired.Unexplained));
    }

    [Fact]
    public void A_scenario_does_not_undo_todays_observation()
    {
        static LadderRung Fall(Contract note, PricingOptions pricing) =>
            Pricer
                .Risk(
                    [new(new(note, Plain, Notes.Market))],
                    new()
                    {
                        SpotShifts = [-0.1],
                        VolShifts = [0],
                        Pricing = pricing,
                    }
                )
                .Ladder[0];
        Assert.Equal(0, Fall(Live(95), new()).ProfitAndLoss);
        LadderRung solved = Fall(Live(110), new()),
            simulated = Fall(Live(110), Simulated(100_000));
        Assert.Equal(solved.OfPriced, simulated.OfPriced, solved.Error + simulated.Error);
        Assert.InRange(simulated.Error, 0, 0.3);
    }

    [Theory]
    [InlineData(Frequency.Quarterly, "2024-11-30", "2025-12-01", "2025-06-02 2025-09-02 2025-12-01", 1)]
    [InlineData(Frequency.Monthly, "2025-02-28", "2025-06-02", "2025-03-31 2025-04-30 2025-06-02", 0)]
    [InlineData(
        Frequency.Monthly,
        "2025-01-19",
        "2025-06-26",
        "2025-03-19 2025-04-21 2025-05-19 2025-06-20 2025-06-26",
        1
    )]
    public void Dates_count_forward_from_the_issue(
        Frequency frequency,
        string issue,
        string expiry,
        string dates,
        int passed
    )
    {
        Schedule schedule = Schedule.FromIssue(
            frequency,
            DateOnly.Parse(issue),
            DateOnly.Parse(expiry),
            Today,
            Calendars.Nyse
        );
        Assert.Equal(dates.Split(' ').Select(date => DayCount.Years(Today, DateOnly.Parse(date))), schedule.Times);
        Assert.Equal(passed, schedule.Passed);
    }

    [Fact]
    public void A_new_note_has_no_stub_and_a_live_one_keeps_its_date()
    {
        int Count(StructuredProduct terms, params double[] fixings) =>
            Contract
                .Of(terms, new DateOnly(2028, 3, 6), Today)
                .OnDates(Frequency.Quarterly)
                .WithFixings(fixings)
                .Dates!.Count;
        Assert.Equal((12, 13), (Count(Phoenix), Count(Phoenix with { Reference = 110 })));
        Assert.Equal((12, 13), (Count(new RangeAccrual(0.1)), Count(new RangeAccrual(0.1), 101)));
        Refuses("reference", () =>
            Contract.Of(Phoenix, Expiry, Today).OnDates(Frequency.Quarterly, Today.AddDays(-30))
        );

        double[] prices =
        [
            .. Smf(
                "price inputs/books/rolled-expiry.csv --spot 100 --sigma0 0.3 --rate 4% --date 2025-03-05 --format json"
            )
                .Rows.Select(row => row.Number("price")),
        ];
        Assert.Equal(prices[3], prices[1], 0.02);
    }
}
