namespace Smfbmj;

/// <summary>The largest sizes accepted. Anything beyond is refused at once.</summary>
internal static class Limits
{
    public const int Years = 200;
    public const int Dates = 200_000;
    public const double Fraction = 1e6;
    public const int Points = 1000;
    public const int Slices = 1000;
    public const int KnotsInSlice = 1000;
    public const int Knots = 100_000;
    public const int SurfacePoints = 100_000;
    public const int StrikesAtOnce = 128;
    public const int TrackedPoints = 5000;
    public const int Cells = 200_000;
    public const int Steps = 1_000_000;
    public const int CellsTimesSteps = 100_000_000;
    public const long Paths = 10_000_000_000;
    public const int Quotes = 2_000_000;
}
