using OxyPlot;

namespace Smfbmj.IO;

/// <summary>Measures text about as wide as browsers set it. OxyPlot's own ruler is too short, and it clips legends to that.</summary>
internal sealed class TextRuler : ClippingRenderContext
{
    public override OxySize MeasureText(
        string text,
        string? fontFamily = null,
        double fontSize = 10,
        double fontWeight = 500
    ) =>
        new(
            fontSize
                * (text ?? "").Sum(c =>
                    " .,:ijltfr()".Contains(c) ? 0.36
                    : "mwMW%".Contains(c) ? 0.92
                    : 0.62
                ),
            fontSize
        );

    // A ruler draws nothing.
    public override void DrawLine(
        IList<ScreenPoint> points,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin
    )
    { }

    public override void DrawPolygon(
        IList<ScreenPoint> points,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin
    )
    { }

    public override void DrawText(
        ScreenPoint p,
        string text,
        OxyColor fill,
        string fontFamily,
        double fontSize,
        double fontWeight,
        double rotate,
        HorizontalAlignment halign,
        VerticalAlignment valign,
        OxySize? maxSize
    )
    { }

    protected override void SetClip(OxyRect clippingRectangle) { }

    protected override void ResetClip() { }
}
