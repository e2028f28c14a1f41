namespace Smfbmj.IO;

/// <summary>Reads parameters whose columns a book may also use for data of its own.</summary>
internal static class OnDemandParameters
{
    /// <summary>Throws if the caller's default is neither a number nor a list.</summary>
    public static void CheckDefault(BookCells cells, ParameterInfo info)
    {
        Column column = Column.Of(info.Parameter);
        if (cells.Text(column) is { } text)
        {
            _ = text.Contains('=') ? cells.Lists(column).Pairs(text).Length : cells.Lists(column).Numbers.Parse(text);
        }
    }

    /// <summary>The same builder if the row gives none of them.</summary>
    public static ModelBuilder Read(BookCells cells, ModelBuilder builder, ParameterInfo[] parameters)
    {
        foreach (ParameterInfo info in parameters)
        {
            builder = cells.Text(Column.Of(info.Parameter)) is { } text ? Read(cells, builder, info, text) : builder;
        }

        return builder;
    }

    private static ModelBuilder Read(BookCells cells, ModelBuilder builder, ParameterInfo info, string text)
    {
        Column column = Column.Of(info.Parameter);
        if (text.Contains('='))
        {
            return builder.With(info.Parameter, PiecewiseConstant.Until(cells.Pairs(column)));
        }

        // Text that starts as a number is a damaged one.
        if (text is not [(>= '0' and <= '9') or '.' or '-' or '+', ..] && !Numbers.IsOne(text))
        {
            cells.MarkInexact(column, "a number");
            return builder;
        }

        double value = cells.Lists(column).Numbers.Parse(text);
        builder = builder.With(info.Parameter, value);
        cells.WarnIfPercent(column, value);
        cells.Normalise(column);
        return builder;
    }
}
