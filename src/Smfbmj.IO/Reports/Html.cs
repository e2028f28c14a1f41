using System.Net;
using System.Text;

namespace Smfbmj.IO;

/// <summary>A self-contained page. All text is escaped on its way in; only charts are markup.</summary>
internal sealed class Html(string title)
{
    private const string Style = """
        body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:1180px;margin:2rem auto;padding:0 1rem}
        h1{font-size:1.6rem}h2{font-size:1.2rem;margin-top:2.2rem;border-bottom:1px solid #d8dde4}
        table{border-collapse:collapse;font-variant-numeric:tabular-nums;margin:.8rem 0}
        th,td{padding:.25rem .8rem;border-bottom:1px solid #e6e9ee;text-align:left}th{background:#f3f5f8}
        .verdict,.warnings{border-left:4px solid #0072b2;background:#f3f7fb;padding:.1rem 1rem;margin:1rem 0}
        .verdict p:first-child{font-weight:600}.warnings{border-color:#e69f00;background:#fdf8ec}
        summary{cursor:pointer;margin:.8rem 0}.table{overflow-x:auto}td{white-space:nowrap}h1,p{overflow-wrap:anywhere}
        .charts{display:flex;flex-wrap:wrap;gap:8px}svg{max-width:100%;height:auto}
        @media(max-width:600px){h1{font-size:1.25rem}table{font-size:12px}th,td{padding:.25rem .35rem}}
        """;

    private readonly StringBuilder body = new();

    public Html Heading(string text) => Append($"<h2>{Escape(text)}</h2>");

    public Html Paragraph(string text) => Append($"<p>{Escape(text)}</p>");

    /// <summary>What the reader should take away, set apart at the top.</summary>
    public Html Verdict(IEnumerable<string> sentences) => Box("verdict", sentences);

    public Html Warnings(IEnumerable<string> warnings) =>
        Box("warnings", warnings.Select(warning => $"Warning: {warning}"));

    /// <summary>The first so many, and a count of the rest.</summary>
    public Html Warnings(IEnumerable<string> warnings, int most) =>
        warnings.ToArray() is var all && all.Length > most
            ? Warnings([.. all[..most], $"There are {all.Length - most} more messages."])
            : Warnings(all);

    /// <summary>The first row is the header.</summary>
    public Html Table(IEnumerable<string[]> rows) =>
        Append(
            $"<div class=\"table\"><table>{string.Concat(rows.Select((row, index) =>
        $"<tr>{string.Concat(row.Select(cell => index == 0 ? $"<th>{Escape(cell)}</th>" : $"<td>{Escape(cell)}</td>"))}</tr>\n"))}</table></div>"
        );

    /// <summary>A table whose cells are shaded by their values: red above 0, and blue below.</summary>
    public Html HeatMap(IReadOnlyList<(string[] Text, double[] Values)> rows)
    {
        double most = rows.SelectMany(row => row.Values).Select(Math.Abs).Append(1e-300).Max();
        string Cell(string text, double value) =>
            FormattableString.Invariant(
                $"<td style=\"text-align:right;background:rgba({(value > 0 ? "213,94,0" : "0,114,178")},{0.7 * Math.Abs(value) / most:F2})\">{Escape(text)}</td>"
            );
        IEnumerable<string> lines = rows.Select(row =>
            string.Concat(
                row.Values.Length == 0
                    ? row.Text.Select(text => $"<th>{Escape(text)}</th>")
                    : row.Text.Zip(row.Values, Cell)
            )
        );
        return Append(
            $"<div class=\"table\"><table>{string.Concat(lines.Select(line => $"<tr>{line}</tr>\n"))}</table></div>"
        );
    }

    public Html Charts(IEnumerable<Chart> charts) =>
        Append($"<div class=\"charts\">{string.Concat(charts.Select(chart => chart.ToSvg()))}</div>");

    /// <summary>Charts that stay folded away until they are asked for.</summary>
    public Html MoreCharts(string summary, IReadOnlyCollection<Chart> charts) =>
        charts.Count == 0
            ? this
            : Append($"<details><summary>{Escape(summary)}</summary>").Charts(charts).Append("</details>");

    public override string ToString() =>
        $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{Escape(title)}</title><style>{Style}</style></head>
            <body><h1>{Escape(title)}</h1>
            {body}</body></html>

            """;

    private static string Escape(string text) => WebUtility.HtmlEncode(Names.Printable(text));

    private Html Box(string kind, IEnumerable<string> texts) =>
        string.Concat(texts.Select(text => $"<p>{Escape(text)}</p>")) is { Length: > 0 } inside
            ? Append($"<div class=\"{kind}\">{inside}</div>")
            : this;

    private Html Append(string markup)
    {
        body.Append(markup).Append('\n');
        return this;
    }
}
