using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>Reads a row's past fixings. Prices lie near the spot, which tells them from a book's own use of the name.</summary>
internal static partial class Fixings
{
    /// <summary>The prices; null if the cell holds something else altogether.</summary>
    /// <exception cref="FormatException">It is a damaged list of prices.</exception>
    public static double[]? Read(BookCells cells, double spot)
    {
        if (cells.Text(Column.Fixings) is not { } text)
        {
            return [];
        }

        Numbers numbers = cells.Lists(Column.Fixings).Numbers;
        double Distance(string price) =>
            Numbers.IsOne(price) && numbers.Parse(price) is > 0 and var value
                ? Math.Abs(Math.Log(value / spot))
                : double.PositiveInfinity;
        bool IsWithin(double factor, string price) => Distance(price) <= Math.Log(factor);

        // Spaces also group digits: 4 050 is one price, and 101 102 is two.
        string[] items = ListText.Items(text);
        items = items.Length > 1 && Distance(text) < items.Max(Distance) ? [text] : items;
        bool isCount = items is [var only] && !IsWithin(2, only) && only == cells.Text(Column.Dates);
        bool isList = Array.TrueForAll(items, Numbers.IsOne) && Array.Exists(items, item => IsWithin(100, item));
        bool isDamaged = Separators().Split(text).Any(part => IsWithin(2, part)) && !isList;
        cells.Current = Column.Fixings;
        if (isCount || !(isList || isDamaged || cells.IsDefault(Column.Fixings)))
        {
            return null;
        }

        double[] prices = Array.ConvertAll(items, numbers.Parse);
        if (Array.Find(items, item => !IsWithin(3, item)) is { } far)
        {
            return isList
                ? Warned(prices, far)
                : throw new FormatException(
                    $"{Names.Quote(far)} is no price near the spot; put spaces between the fixings."
                );
        }

        return prices;

        double[] Warned(double[] read, string price)
        {
            cells.Warn($"The fixing {Names.Quote(price)} is far from the spot.");
            return read;
        }
    }

    [GeneratedRegex(@"[\s,;|=]+")]
    private static partial Regex Separators();
}
