using System.Numerics;

namespace Smfbmj;

/// <summary>The serialiser would read each complex number back as 0, so here it is its two parts.</summary>
internal sealed record RiccatiForm(double[] Value, double[] Integral, double[] RateIntegral)
    : Form,
        IForm<RiccatiValue, RiccatiForm>
{
    public static RiccatiForm From(RiccatiValue value) =>
        new(Parts(value.Value), Parts(value.Integral), Parts(value.RateIntegral));

    public RiccatiValue Restore() => new(Whole(Value), Whole(Integral), Whole(RateIntegral));

    private static double[] Parts(Complex z) => [z.Real, z.Imaginary];

    private static Complex Whole(double[] parts) =>
        parts is [var real, var imaginary]
            ? new(real, imaginary)
            : throw new ArgumentException("A complex number has two parts.");
}
