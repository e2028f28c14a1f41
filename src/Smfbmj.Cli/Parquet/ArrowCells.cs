using System.Globalization;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using NodaTime;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>Writes the values of a Parquet file's columns as the cells of a table.</summary>
internal static class ArrowCells
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    /// <summary>The text in each row: one column, or one for each member of a struct. A null is empty.</summary>
    /// <exception cref="NotSupportedException">It is of a kind that has no text.</exception>
    public static IEnumerable<Func<int, string>> Columns(IArrowArray array) =>
        (array is StructArray members ? members.Fields.SelectMany(Columns) : [Values(array)]).Select(text =>
            (Func<int, string>)(row => array.IsNull(row) ? "" : text(row))
        );

    private static Func<int, string> Values(IArrowArray array) =>
        array switch
        {
            NullArray => _ => "",
            BooleanArray flags => row => $"{flags.GetValue(row)}",
            DoubleArray numbers => row => Number(numbers.Values[row]),
            FloatArray numbers => row => Shortest(numbers.Values[row]),
            HalfFloatArray numbers => row => Number((double)numbers.Values[row]),
            Decimal32Array numbers => row => Shortest(numbers.GetString(row)!),
            Decimal64Array numbers => row => Shortest(numbers.GetString(row)!),
            Decimal128Array numbers => row => Shortest(numbers.GetString(row)!),
            Decimal256Array numbers => row => Shortest(numbers.GetString(row)!),
            Date32Array days => row => Day(days.Values[row]),
            Date64Array days => row => Day(days.Values[row] / NodaConstants.MillisecondsPerDay),
            TimestampArray stamps => Timestamps(stamps),
            Time32Array times => row => $"{times.GetTime(row):HH:mm:ss}",
            Time64Array times => row => $"{times.GetTime(row):HH:mm:ss}",
            DurationArray spans => row => $"{spans.GetTimeSpan(row):c}",
            IReadOnlyList<sbyte?> whole => Whole(whole),
            IReadOnlyList<byte?> whole => Whole(whole),
            IReadOnlyList<short?> whole => Whole(whole),
            IReadOnlyList<ushort?> whole => Whole(whole),
            IReadOnlyList<int?> whole => Whole(whole),
            IReadOnlyList<uint?> whole => Whole(whole),
            IReadOnlyList<long?> whole => Whole(whole),
            IReadOnlyList<ulong?> whole => Whole(whole),
            Apache.Arrow.Arrays.FixedSizeBinaryArray bytes => row => Convert.ToHexString(bytes.GetBytes(row)),
            IReadOnlyList<string> texts => row => texts[row],
            IReadOnlyList<byte[]> bytes => row => Names.Printable(Encoding.UTF8.GetString(bytes[row])),
            DictionaryArray coded when Joined(coded.Dictionary) is var words && Values(coded.Indices) is var code =>
                row => words(int.Parse(code(row), Invariant)),
            ListArray lists => Lists(lists.Values, row => (lists.ValueOffsets[row], lists.GetValueLength(row))),
            LargeListArray lists => Lists(lists.Values, row => (lists.ValueOffsets[row], lists.GetValueLength(row))),
            ListViewArray lists => Lists(lists.Values, row => (lists.ValueOffsets[row], lists.Sizes[row])),
            FixedSizeListArray { Data.DataType: FixedSizeListType { ListSize: var size } } lists => Lists(
                lists.Values,
                row => ((long)(lists.Offset + row) * size, size)
            ),
            _ => throw new NotSupportedException($"it has a column of the type {array.Data.DataType.Name}."),
        };

    private static Func<int, string> Whole<T>(IReadOnlyList<T?> values)
        where T : struct, IFormattable => row => values[row]!.Value.ToString(null, Invariant);

    /// <summary>A pair, such as a map's key and value, is a book's time=value.</summary>
    private static Func<int, string> Joined(IArrowArray items)
    {
        Func<int, string>[] parts = [.. Columns(items)];
        return item => string.Join('=', parts.Select(part => part(item)));
    }

    /// <summary>In brackets, so that a list of one time is no count. A missing item stays, and so fails a row that needs it.</summary>
    private static Func<int, string> Lists(IArrowArray items, Func<int, (long Start, int Count)> range)
    {
        Func<int, string> text = Joined(items);
        string Item(int index) => text(index) is { Length: > 0 } own ? own.Replace(' ', '_') : "null";
        return row =>
            range(row) is (var start, > 0 and var count)
                ? $"[{string.Join(", ", Enumerable.Range((int)start, count).Select(Item))}]"
                : "";
    }

    private static string Number(double value) => double.IsNaN(value) ? "" : Numbers.Unambiguous(value);

    /// <summary>By its shortest digits, so that a single's 0.1 does not become 0.10000000149.</summary>
    private static string Shortest(IConvertible value) => Number(double.Parse(value.ToString(Invariant), Invariant));

    /// <summary>Databases write "never" as a day beyond any calendar, which is left as its number.</summary>
    private static string Day(long sinceEpoch) =>
        sinceEpoch + new DateOnly(1970, 1, 1).DayNumber is var day && day >= 0 && day <= DateOnly.MaxValue.DayNumber
            ? $"{DateOnly.FromDayNumber((int)day):O}"
            : $"day {sinceEpoch}";

    /// <summary>On the clock of the column's own zone, where a midnight is a date.</summary>
    private static Func<int, string> Timestamps(TimestampArray stamps)
    {
        var type = (TimestampType)stamps.Data.DataType;
        long perSecond = type.Unit switch
        {
            TimeUnit.Second => 1,
            TimeUnit.Millisecond => 1000,
            TimeUnit.Microsecond => 1_000_000,
            _ => 1_000_000_000,
        };
        DateTimeZone? zone = string.IsNullOrEmpty(type.Timezone)
            ? null
            : DateTimeZoneProviders.Tzdb.GetZoneOrNull(type.Timezone)
                ?? DateTimeZoneProviders.Tzdb.GetZoneOrNull($"UTC{type.Timezone.Replace(":00", "")}")
                ?? throw new NotSupportedException($"its time zone {Names.Quote(type.Timezone)} is not known.");
        return row =>
        {
            long seconds = stamps.Values[row] / perSecond;
            if (seconds < -60_000_000_000 || seconds > 250_000_000_000)
            {
                return Day(seconds / NodaConstants.SecondsPerDay);
            }

            var time = Instant.FromUnixTimeSeconds(seconds).InZone(zone ?? DateTimeZone.Utc).ToDateTimeOffset();
            return time.ToString(
                time.TimeOfDay == default ? "yyyy-MM-dd"
                    : zone is null ? "yyyy-MM-dd HH:mm:ss"
                    : "yyyy-MM-dd HH:mm:sszzz",
                Invariant
            );
        };
    }
}
