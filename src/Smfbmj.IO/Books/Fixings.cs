namespace Smfbmj.IO;

/// <summary>Reads a row's past fixings.</summary>
internal static class Fixings
{
    /// <summary>A fixing this many times from the spot is in another unit, or a damaged number.</summary>
    private const double Farthest = 10;

    /// <exception cref="FormatException">They are no list of prices near the spot.</exception>
    public static double[] Read(BookCells cells, double spot)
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

        // Spaces also group digits: 4 050 is one price, and 101 102 is two.
        string[] items = ListText.Items(text);
        items = items.Length > 1 && Distance(text) < items.Max(Distance) ? [text] : items;
        return Array.Find(items, item => Distance(item) > Math.Log(Farthest)) is { } far
            ? throw new FormatException(
                $"{Names.Quote(far)} is no price near the spot; put spaces between the fixings."
            )
            : Array.ConvertAll(items, numbers.Parse);
    }
}
