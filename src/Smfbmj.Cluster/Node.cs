using System.Net;
using System.Net.Sockets;
using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;
using Akka.Serialization;

namespace Smfbmj.Cluster;

/// <summary>Starts a member of the cluster, with all of Akka turned off that would let a peer choose a type or start an actor.</summary>
internal static class Node
{
    public const string DispatcherName = "dispatcher";

    /// <summary>
    /// How often a worker reports. Silence is counted in these ticks and not by the clock, so a process that was itself
    /// paused does not blame the others.
    /// </summary>
    public static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);

    private const string SystemName = "smfbmj";

    /// <summary>Room for Akka's envelope around a message.</summary>
    private const int LargestFrame = Message.MostBytes + (1 << 16);

    public static Address AddressOf(IPEndPoint address, ActorSystem system) =>
        Akka.Cluster.Cluster.Get(system).SelfAddress.WithHost(Host(address)).WithPort(address.Port);

    public static string Describe(Address address) => $"{address.Host}:{address.Port}";

    /// <exception cref="IOException">The address cannot be bound.</exception>
    public static ActorSystem Start(IPEndPoint own, DotNettySslSetup tls)
    {
        // The coordinator alone removes a member: a majority vote would remove it, when most of its workers die.
        Config config = ConfigurationFactory.ParseString(
            $$"""
            akka {
              loglevel = OFF
              stdout-loglevel = OFF
              log-dead-letters = off
              coordinated-shutdown.run-by-clr-shutdown-hook = off
              coordinated-shutdown.run-by-actor-system-terminate = off
              coordinated-shutdown.terminate-actor-system = off
              actor {
                provider = cluster
                serialization-settings.allow-unregistered-types = false
                serializers.json = "{{typeof(NoObjects).FullName}}, Smfbmj.Cluster"
                serializers.daemon-create = "{{typeof(NoDeployment).FullName}}, Smfbmj.Cluster"
              }
              remote {
                untrusted-mode = on
                trusted-selection-paths = ["/user/{{DispatcherName}}", "/system/cluster/core/daemon", "/system/cluster/heartbeatReceiver"]
                deployment.enable-whitelist = on
                retry-gate-closed-for = 500ms
                flush-wait-on-shutdown = 1s
                dot-netty.tcp {
                  hostname = "{{own.Address}}"
                  public-hostname = "{{Host(own)}}"
                  port = {{own.Port}}
                  enable-ssl = on
                  maximum-frame-size = {{LargestFrame}}b
                  batching.enabled = off
                }
              }
              cluster {
                downing-provider-class = ""
                run-coordinated-shutdown-when-down = off
                seed-node-timeout = 1s
                retry-unsuccessful-join-after = 2s
              }
            }
            """
        );
        try
        {
            // Akka reports a taken port only after a long wait, and in its own terms.
            using (var probe = new Socket(own.AddressFamily, SocketType.Stream, ProtocolType.Tcp))
            {
                probe.Bind(own);
            }

            ActorSystemSetup setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(config));
            var system = ActorSystem.Create(SystemName, setup.And(tls));

            // Akka answers one failed TLS handshake by shutting the member down, with no word to whoever waits for its
            // actors. That shutdown can run only once, so it is spent here, on its last phase, which is empty.
            _ = CoordinatedShutdown
                .Get(system)
                .Run(CoordinatedShutdown.UnknownReason.Instance, CoordinatedShutdown.PhaseActorSystemTerminate);
            return system;
        }
        catch (SocketException error)
        {
            throw new IOException($"Cannot listen at {own}: {error.Message}.", error);
        }
    }

    private static string Host(IPEndPoint address) =>
        address.AddressFamily == AddressFamily.InterNetworkV6 ? $"[{address.Address}]" : $"{address.Address}";

    /// <summary>Takes the place of Akka's polymorphic JSON serialiser, which builds whatever type a message names.</summary>
    internal class NoObjects(ExtendedActorSystem system) : Serializer(system)
    {
        /// <summary>Akka passes the settings of the one that it replaces.</summary>
        public NoObjects(ExtendedActorSystem system, Config _)
            : this(system) { }

        public override int Identifier => 1;

        public override bool IncludeManifest => false;

        public override byte[] ToBinary(object obj) => throw new SerializationException("Only text is sent.");

        public override object FromBinary(byte[] bytes, Type type) =>
            throw new SerializationException("Only text is read.");
    }

    /// <summary>Takes the place of the one that reads a request to start an actor.</summary>
    internal sealed class NoDeployment(ExtendedActorSystem system) : NoObjects(system)
    {
        public override int Identifier => 3;
    }
}
