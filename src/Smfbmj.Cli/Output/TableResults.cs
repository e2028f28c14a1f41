using System.Globalization;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>
/// For reading: rounded numbers, and only the columns that apply and tell the rows apart. The first rows decide which those are.
/// </summary>
internal sealed class TableResults(Terminal terminal, PriceColumns columns)
{
    private const int FewRows = 1000;

    /// <summary>Where there is no terminal to ask, only the Greeks are cut to a width.</summary>
    private const int UsualWidth = 120;

    private readonly TextTable table = new(
        terminal.Output,
        terminal.Width ?? (columns.Added.Any(column => column.Greek is not null) ? UsualWidth : null)
    );
    private Shown[]? shown;

    public void Write(List<PricedRow> rows)
    {
        bool isFirst = shown is null;
        shown ??= Choose(rows);
        table.Write(Lines(shown, rows)[(isFirst ? 0 : 1)..]);
    }

    private static List<string[]> Lines(Shown[] some, List<PricedRow> rows) =>
        [
            Array.ConvertAll(some, column => column.Name),
            .. rows.Select(row => Array.ConvertAll(some, column => column.Text(row))),
        ];

    private Shown Show(ResultColumn<PricedRow> column, string? name = null)
    {
        bool isPrice = column.Name == "price";
        ResultColumn<PricedRow>? error = Array.Find(columns.Added, other =>
            other.Name == (isPrice ? "error" : $"{column.Name}_error")
        );
        return new(name ?? column.Name, row => column.Read(row).Number is not { } number ? column.Read(row).Text ?? ""
            : column.Name.EndsWith("error", StringComparison.Ordinal)
                ? number.ToString("0.0e+0", CultureInfo.InvariantCulture)
            : SignificantDigits.Of(number, error?.Read(row).Number ?? 0, isPrice ? 9 : 6));
    }

    private Shown[] Choose(List<PricedRow> rows)
    {
        bool whole = rows.Count is > 0 and < FewRows;
        bool Varies(int i) => rows.Exists(row => row.Source.Cells[i] != rows[0].Source.Cells[i]);
        IEnumerable<Shown> Filled(Func<ResultColumn<PricedRow>, bool> wanted) =>
            columns
                .Added.Where(wanted)
                .Select(column => Show(column))
                .Where(column => !whole || rows.Exists(row => column.Text(row).Length > 0));
        Shown[] all =
        [
            .. columns
                .Own.Select((own, i) => new Shown(own.Name, row => row.Source.Cells[i]))
                .Where(
                    (input, i) =>
                        !whole
                        || Varies(i)
                        || Names.Key(input.Name) is "type" or "strike" or "maturity" or "expiry" or "price"
                ),
            .. Filled(column =>
                column is { Greek: null, Name: not ("message" or "code" or "greeks_method" or GreekName.VegaBuckets) }
            ),
            .. Greeks(rows, whole),
            .. Filled(column => column.Name == "message"),
        ];

        // Each panel starts with something that names the row.
        bool isNamed = whole && rows.DistinctBy(all[0].Text).Count() == rows.Count;
        return isNamed || !table.Splits(Lines(all, rows)) ? all : [new("line", row => $"{row.Source.Line}"), .. all];
    }

    /// <summary>A Greek's error stands beside it where it reaches the digits that are shown.</summary>
    private IEnumerable<Shown> Greeks(List<PricedRow> rows, bool whole)
    {
        foreach (
            ResultColumn<PricedRow>[] pair in columns
                .Added.Where(column => column.Greek is not null)
                .GroupBy(column => column.Greek, (_, both) => both.ToArray())
        )
        {
            GreekName greek = pair[0].Greek!;
            if (whole ? greek.Matters(rows.Select(row => row.Greeks).OfType<Greeks>()) : columns.MayApply(greek))
            {
                yield return Show(pair[0]);
                if (
                    !whole
                    || rows.Exists(row =>
                        pair[1].Read(row).Number > (1e-5 * Math.Abs(pair[0].Read(row).Number ?? 0)) + 1e-12
                    )
                )
                {
                    yield return Show(pair[1], "±");
                }
            }
        }
    }

    private sealed record Shown(string Name, Func<PricedRow, string> Text);
}
