using System.Text.Json;

namespace Smfbmj.Tests;

public class NoteBookTests
{
    private const string Flags = " --spot 100 --sigma0 0.25 --rate 4% --dividend 1% --date 2025-01-03 --format json";

    [Fact]
    public void A_row_with_calendar_dates_is_the_contract_that_the_builders_make()
    {
        const string book = """
            payoff;expiry;dates;notional;reference;coupon;coupon_memory;missed_coupons;call_level;coupon_level;knock_in_level;knock_in_dates;hit
            autocall;03.01.2026;03.10.2024 03.07.2025 03.10.2025;1.000,5;104;2,5%;yes;1;03.07.2025=none 03.01.2026=0,95;80%;0,6;expiry;no
            """;
        DateOnly today = new(2025, 1, 3);
        Autocall terms = new()
        {
            Notional = 1000.5,
            Reference = 104,
            Coupon = 0.025,
            CouponMemory = true,
            MissedCoupons = 1,
            CallLevel = BarrierLevels.Until(
                [(new DateOnly(2025, 7, 3), null), (new DateOnly(2026, 1, 3), 0.95)],
                today
            ),
            CouponLevel = 0.8,
            KnockInLevel = 0.6,
            KnockInDates = KnockInDates.AtExpiry,
        };
        Contract expected = Contract
            .Of(terms, new(2026, 1, 3), today)
            .OnDates([new DateOnly(2024, 10, 3), new(2025, 7, 3), new(2025, 10, 3)])
            .WithHit(false);
        var defaults = new Dictionary<string, string>
        {
            ["spot"] = "100",
            ["sigma0"] = "0.25",
            ["date"] = "2025-01-03",
        };
        using var reader = new BookReader(
            Utf8(book.Replace("03.10.2024", "13.10.2024")),
            new() { Defaults = defaults }
        );
        BookRow row = reader.Read().Single();
        Assert.Null(row.Message);
        Assert.Equal(expected, row.Trade!.Value.Contract);
        Assert.Equal(expected, JsonSerializer.Deserialize<Contract>(JsonSerializer.Serialize(expected)));
        Assert.Equal(terms, expected.Product);
    }

    [Theory]
    [InlineData(
        "cliquet",
        "local_floor=0.05 local_cap=0.03",
        "failed",
        "local_floor is 0.05, which is above the local_cap"
    )]
    [InlineData("cliquet", "global_floor=0.2 global_cap=0.1", "failed", "global_floor")]
    [InlineData("range-accrual", "coupon=0.1 lower=110 upper=90", "failed", "lower is 110")]
    [InlineData("range-accrual", "lower=90", "failed", "column coupon")]
    [InlineData("autocall", "exercise=american", "failed", "exercise")]
    [InlineData("cliquet", "lower=80", "failed", "barrier")]
    [InlineData("cliquet", "dynamics=fractional", "failed", "fractional")]
    [InlineData("cliquet", "fixings=99", "failed", "reference")]
    [InlineData("autocall", "hit=yes", "failed", "reference")]
    [InlineData("autocall", "hit=no reference=200 knock_in_level=0.6", "failed", "hit is no")]
    [InlineData("autocall", "missed_coupons=1.5", "failed", "column missed_coupons")]
    [InlineData("autocall", "call_level=-1", "failed", "column call_level")]
    [InlineData("autocall", "knock_in_level=0.6 knock_in_dates=1.5", "failed", "after the expiry")]
    [InlineData("variance-swap", "strike=0.2 fixings=99 reference=100", "failed", "per_year")]
    [InlineData("forward-start", "type=call strike=1 start=2", "failed", "column start")]
    [InlineData(
        "forward-start",
        "type=call strike=1 start=0.5",
        "failed",
        "column dates: this forward-start has no use"
    )]
    [InlineData("cliquet", "coupon=0.02", "failed", "column coupon")]
    [InlineData("autocall", "global_floor=0", "failed", "column global_floor")]
    [InlineData("autocall", "strike=100", "failed", "column strike")]
    [InlineData("asian", "type=call strike=100 knock_in_level=0.6", "failed", "column knock_in_level")]
    [InlineData("autocall", "type=put", "failed", "is no put")]
    [InlineData("autocall", "missed_coupons=2 reference=100", "failed", "needs coupon_memory")]
    [InlineData("autocall", "put_level=0.9", "failed", "needs a knock_in_level")]
    [InlineData("autocall", "knock_in_dates=expiry", "failed", "column knock_in_dates")]
    [InlineData("autocall", "call_level=100", "failed", "for 100% write 1")]
    [InlineData("autocall", "coupon=2", "failed", "may be in percent")]
    [InlineData("autocall", "reference=1", "failed", "must be a price")]
    [InlineData("cliquet", "local_floor=-5", "failed", "may be in percent")]
    [InlineData("range-accrual", "coupon=4% lower=0.9 upper=1.1", "failed", "bounds are prices")]
    [InlineData("range-accrual", "coupon=4% lower=90% upper=110%", "failed", "must be a price")]
    [InlineData("variance-swap", "strike=20", "failed", "for 20% write 0.2")]
    [InlineData("autocall", "call_level=0.7 knock_in_level=0.8", "ok", "knock_in_level is above call_level")]
    [InlineData("autocall", "call_level=1 coupon_level=1.2", "ok", "coupon_level is above call_level")]
    public void A_term_that_is_wrong_or_idle_is_named(string payoff, string terms, string status, string message)
    {
        string[][] cells = [.. terms.Split(' ').Select(term => term.Split('='))];
        string book =
            $"payoff,maturity,dates,{string.Join(',', cells.Select(cell => cell[0]))}\n{payoff},1,4,{string.Join(',', cells.Select(cell => cell[1]))}";
        JsonElement row = Smf("price -" + Flags, book).Rows.Single();
        Assert.Contains(message, row.Text("message"));
        Assert.Equal(status, row.Text("status"));
    }

    [Fact]
    public void A_note_beside_a_ticker_is_no_stock()
    {
        const string book = "symbol,quantity,payoff,maturity,dates,coupon\nXYZ,3,range-accrual,1,4,0.05";
        JsonElement total = Smf("risk - --vol-shifts 0 --spot-shifts 0" + Flags, book).Json.GetProperty("total");
        Assert.Equal(15 * Math.Exp(-0.04), total.Number("value"), 1e-4);
    }

    [Fact]
    public void Flags_alone_give_an_autocall_with_its_probabilities()
    {
        JsonElement row = Smf(
            "price --payoff autocall --maturity 1 --dates 2 --call-level 1 --coupon 3% --redemption" + Flags
        )
            .Rows.Single();
        double called = Pricer.Price(Contract.DigitalCall(100, 0.5), Notes.Plain, Notes.Market).Price * Math.Exp(0.02);
        Assert.Equal(1 - (0.5 * called), row.Number("expected_life"), 1e-5);
        Assert.StartsWith(FormattableString.Invariant($"0.5={called:F6}")[..9], row.Text("call_probabilities"));
        Assert.Equal(Math.Exp(0.02) - 1, row.Number("par_coupon"), 1e-6);
    }

    [Fact]
    public void Every_product_round_trips_and_takes_no_others_term()
    {
        StructuredProduct[] products =
        [
            Notes.Phoenix with
            {
                KnockInDates = KnockInDates.On(Schedule.AtTimes([0.3, 0.6])),
            },
            new Cliquet { LocalCap = 0.02, GlobalFloor = 0 },
            new VarianceSwap(0.2) { PerYear = 252, Reference = 99 },
            new VolatilitySwap(0.2),
            new RangeAccrual(0.1) { Upper = 110 },
        ];
        Contract[] contracts =
        [
            .. products.Select(product => Contract.Of(product, 1).OnDates([0.5, 0.995])),
            Contract.ForwardStart(OptionType.Put, 0.9, 0.5, 1),
            Contract.ForwardStart(OptionType.Call, 0.9, -0.5, 1).WithFixings([90]),
        ];
        Assert.Equal(contracts, JsonSerializer.Deserialize<Contract[]>(JsonSerializer.Serialize(contracts)));
        Assert.Equal(products[1], JsonSerializer.Deserialize<Cliquet>(JsonSerializer.Serialize(products[1])));
        string stray = JsonSerializer.Serialize(products[1]).Replace("LocalCap", "Coupon");
        Assert.Contains(
            "Coupon is not a term of a Cliquet",
            Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<StructuredProduct>(stray)).Message
        );
    }
}
