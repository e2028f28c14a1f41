using Shown = Smfbmj.IO.ResultColumn<Smfbmj.IO.PricedRow>;

namespace Smfbmj.IO;

/// <summary>
/// For reading: rounded numbers, and only the columns that apply and tell the rows apart. The first rows decide which those are.
/// </summary>
internal sealed class PriceTable(TextWriter output, int? width, PriceColumns columns)
{
    private const int FewRows = 1000;

    /// <summary>Where there is no terminal to ask, only the Greeks are cut to a width.</summary>
    private const int UsualWidth = 120;

    private readonly TextTable table = new(
        output,
        width ?? (columns.Added.Any(column => column.Greek is not null) ? UsualWidth : null)
    );
    private Shown[]? shown;

    public void Write(IReadOnlyList<PricedRow> rows)
    {
        bool isFirst = shown is null;
        shown ??= Choose(rows);
        table.Write(Lines(shown, rows)[(isFirst ? 0 : 1)..]);
    }

    private static List<string[]> Lines(Shown[] some, IReadOnlyList<PricedRow> rows) =>
        [
            Array.ConvertAll(some, column => column.Name),
            .. rows.Select(row => Array.ConvertAll(some, column => column.Text(row))),
        ];

    private Shown[] Choose(IReadOnlyList<PricedRow> rows)
    {
        bool whole = rows.Count is > 0 and < FewRows;
        bool Varies(int i) => rows.Any(row => row.Source.Cells[i] != rows[0].Source.Cells[i]);
        IEnumerable<Shown> Filled(Func<Shown, bool> wanted) =>
            columns.Added.Where(wanted).Where(column => !whole || rows.Any(row => column.Text(row).Length > 0));
        Shown[] all =
        [
            .. columns.Own.Where(
                (input, i) =>
                    !whole
                    || Varies(i)
                    || Names.Key(input.Name) is "type" or "strike" or "maturity" or "expiry" or "price"
            ),
            .. Filled(column =>
                column is { Greek: null, Name: not ("message" or "code" or "greeks_method" or "vega_buckets") }
            ),
            .. Greeks(rows, whole),
            .. Filled(column => column.Name == "message"),
        ];

        // Each panel starts with something that names the row.
        bool isNamed = whole && rows.DistinctBy(all[0].Text).Count() == rows.Count;
        return isNamed || !table.Splits(Lines(all, rows)) ? all : [new("line", row => $"{row.Source.Line}"), .. all];
    }

    /// <summary>A Greek's error stands beside it where it reaches the digits that are shown.</summary>
    private IEnumerable<Shown> Greeks(IReadOnlyList<PricedRow> rows, bool whole)
    {
        foreach (
            Shown[] pair in columns
                .Added.Where(column => column.Greek is not null)
                .GroupBy(column => column.Greek, (_, both) => both.ToArray())
        )
        {
            Greek greek = pair[0].Greek!;
            if (whole ? greek.Matters(rows.Select(row => row.Greeks).OfType<Greeks>()) : columns.MayApply(greek))
            {
                yield return pair[0];
                if (
                    !whole
                    || rows.Any(row =>
                        pair[1].Read(row).Number > (1e-5 * Math.Abs(pair[0].Read(row).Number ?? 0)) + 1e-12
                    )
                )
                {
                    yield return pair[1] with
                    {
                        Name = "±",
                    };
                }
            }
        }
    }
}
