using System.Net;
using System.Net.Sockets;

namespace Smfbmj.Cluster;

/// <summary>Reads HOST:PORT. Members know each other by number, so that two names of one host are one address.</summary>
internal static class Addresses
{
    /// <summary>A port alone is on loopback, and a host alone has the port 0, which is any free one.</summary>
    public static IPEndPoint Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        int colon = text.LastIndexOf(':');
        var (host, port) =
            text.All(char.IsAsciiDigit) ? ("", text)
            : colon < 0 || text.EndsWith(']') ? (text, "0")
            : (text[..colon], text[(colon + 1)..]);
        if (!ushort.TryParse(port, out ushort number))
        {
            throw new ArgumentException($"Write the address '{text}' as HOST:PORT, with a port from 0 to 65535.");
        }

        IPAddress address =
            host is "" or "localhost" ? IPAddress.Loopback
            : IPAddress.TryParse(host, out IPAddress? given) ? given
            : Resolve(host);
        return address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any)
            ? throw new ArgumentException(
                $"{host} is no one address; give the one by which the other processes reach this one."
            )
            : new(address, number);
    }

    private static IPAddress Resolve(string host)
    {
        try
        {
            return Dns.GetHostAddresses(host)
                .OrderBy(address => address.AddressFamily)
                .ThenBy(address => address.ToString())
                .First();
        }
        catch (Exception error) when (error is SocketException or InvalidOperationException)
        {
            throw new ArgumentException($"The host '{host}' is not known.", error);
        }
    }
}
