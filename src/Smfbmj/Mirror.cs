using System.Runtime.CompilerServices;

namespace Smfbmj;

/// <summary>Takes an enum between the core and the façade by its name, so that neither depends on the other's numbers.</summary>
internal static class Mirror<TFrom, TTo>
    where TFrom : struct, Enum
    where TTo : struct, Enum
{
    private static readonly TTo[] Twins = Array.ConvertAll(Enum.GetNames<TFrom>(), Enum.Parse<TTo>);

    /// <summary>Members must count up from 0.</summary>
    public static TTo Of(TFrom value) => Twins[Unsafe.BitCast<TFrom, int>(value)];
}
