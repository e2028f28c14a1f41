namespace Smfbmj.Tests;

public class ScheduleTests
{
    private static readonly DateOnly Today = new(2025, 1, 3);

    /// <summary>The exchange's published closures.</summary>
    [Theory]
    [InlineData(2001, "01-01 01-15 02-19 04-13 05-28 07-04 09-03 09-11 09-12 09-13 09-14 11-22 12-25")]
    [InlineData(2004, "01-01 01-19 02-16 04-09 05-31 06-11 07-05 09-06 11-25 12-24")]
    [InlineData(2007, "01-01 01-02 01-15 02-19 04-06 05-28 07-04 09-03 11-22 12-25")]
    [InlineData(2012, "01-02 01-16 02-20 04-06 05-28 07-04 09-03 10-29 10-30 11-22 12-25")]
    [InlineData(2018, "01-01 01-15 02-19 03-30 05-28 07-04 09-03 11-22 12-05 12-25")]
    [InlineData(2021, "01-01 01-18 02-15 04-02 05-31 07-05 09-06 11-25 12-24")]
    [InlineData(2022, "01-17 02-21 04-15 05-30 06-20 07-04 09-05 11-24 12-26")]
    [InlineData(2025, "01-01 01-09 01-20 02-17 04-18 05-26 06-19 07-04 09-01 11-27 12-25")]
    [InlineData(2027, "01-01 01-18 02-15 03-26 05-31 06-18 07-05 09-06 11-25 12-24")]
    public void New_York_is_closed_on_just_these_weekdays(int year, string closed) =>
        Assert.Equal(
            closed,
            string.Join(
                ' ',
                Enumerable
                    .Range(0, 366)
                    .Select(new DateOnly(year, 1, 1).AddDays)
                    .Where(day =>
                        day.Year == year
                        && BusinessCalendar.Weekdays.IsBusinessDay(day)
                        && !Calendars.Nyse.IsBusinessDay(day)
                    )
                    .Select(day => $"{day:MM-dd}")
            )
        );

    [Theory]
    [InlineData(Frequency.Daily, "2025-01-13", "01-06 01-07 01-08 01-10 01-13")]
    [InlineData(Frequency.Weekly, "2025-01-27", "01-06 01-13 01-17 01-27")]
    [InlineData(Frequency.Monthly, "2025-05-31", "01-31 02-28 03-31 04-30 05-30")]
    [InlineData(Frequency.Monthly, "2025-04-18", "01-17 02-18 03-18 04-17")]
    public void Dates_are_counted_back_and_rolled_back(Frequency frequency, string expiry, string dates) =>
        Assert.Equal(
            dates,
            string.Join(
                ' ',
                Schedule
                    .Every(frequency, DateOnly.Parse(expiry), Today, Calendars.Nyse)
                    .Times.Select(time => $"{Today.AddDays((int)Math.Round(365 * time)):MM-dd}")
            )
        );

    [Fact]
    public void Dates_give_the_contract_that_their_times_give()
    {
        Contract dated = Contract
            .Put(100, Today.AddDays(73), Today)
            .KnockOutAbove(120)
            .OnDates([Today.AddDays(10), Today.AddDays(73)]);
        Contract timed = Contract.Put(100, 0.2).KnockOutAbove(120).OnDates([10 / 365.0, 0.2]);
        var (model, market) = (BaseModel(Dynamics.Markov), new Market(100, 0.03));
        Assert.Equal(Pricer.Price(timed, model, market), Pricer.Price(dated, model, market));
    }

    [Fact]
    public void An_ex_date_stands_for_its_open() =>
        Assert.Equal((10 - (6.5 / 24)) / 365, CashDividend.On(Today.AddDays(10), 1, Today).ExTime, 1e-15);

    [Fact]
    public void Misuse_is_refused_by_name()
    {
        Contract call = Contract.Call(100, Today.AddDays(30), Today);
        Refuses("expiry", () => Contract.Call(100, Today.AddDays(-1), Today));
        Refuses("after the expiry", () => call.OnDates([Today.AddDays(31)]));
        Refuses("out of order", () => call.OnDates([Today.AddDays(5), Today.AddDays(4)]));
        Refuses("today's date", () => Contract.Call(100, 1).OnDates(Frequency.Daily));
        Refuses("number of fixings is 1", () =>
            call.OnDates([Today.AddDays(-7), Today.AddDays(-1), Today.AddDays(7)]).AsAsian().WithFixings([99])
        );
        Refuses("at most the spot", () => new Market(100).WithCashDividends([new(0.5, 101)]));
    }

    [Fact]
    public void A_file_of_holidays_may_have_a_header_and_names()
    {
        using var scratch = new Scratch();
        BusinessCalendar calendar = Calendars.Load(
            scratch.Write("days.csv", "date,name\n24.12.2025,Eve\n\n02.01.2026,Bridge day\n")
        );
        Assert.Equal(
            [false, true, false],
            new DateOnly[] { new(2025, 12, 24), new(2025, 12, 25), new(2026, 1, 2) }.Select(calendar.IsBusinessDay)
        );
        Assert.Contains(
            "line 2",
            Assert
                .Throws<InvalidDataException>(() =>
                    Calendars.Load(scratch.Write("bad.csv", "2025-12-24\n2025-13-45\n"))
                )
                .Message
        );
    }
}
