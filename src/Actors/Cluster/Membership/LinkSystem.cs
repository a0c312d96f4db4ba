using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;
using ControlMesh.Actors.Cluster.Wire;

namespace ControlMesh.Actors.Cluster.Membership;

/// <summary>Makes the actor system that joins the cluster.</summary>
internal static class LinkSystem
{
    public const string Name = "controlmesh";

    // No sample waits for the failure detector or the resolver, so both are slow enough not to down a node that is
    // merely busy. A quarantine guards system messages, of which none cross. It is dropped at once, because every
    // greeting would renew it, and two clusters that had downed each other could then never merge.
    private const string Settings = """
        akka {
          loggers = []
          loglevel = WARNING
          stdout-loglevel = OFF
          log-dead-letters = off
          log-dead-letters-during-shutdown = off
          log-serializer-override-on-start = off
          scheduler.tick-duration = 20ms
          coordinated-shutdown {
            run-by-clr-shutdown-hook = off
            run-by-actor-system-terminate = off
            terminate-actor-system = off
          }
          actor {
            provider = cluster
            creation-timeout = 60s
            serialization-settings.allow-unregistered-types = false
          }
          remote {
            startup-timeout = 60s
            shutdown-timeout = 2s
            flush-wait-on-shutdown = 300ms
            retry-gate-closed-for = 300ms
            prune-quarantine-marker-after = 1ms
            backoff-interval = 20ms
            transport-failure-detector { heartbeat-interval = 1s, acceptable-heartbeat-pause = 6s }
            dot-netty.tcp.connection-timeout = 5s
          }
          cluster {
            run-coordinated-shutdown-when-down = off
            retry-unsuccessful-join-after = off
            allow-weakly-up-members = 1s
            periodic-tasks-initial-delay = 100ms
            gossip-interval = 300ms
            leader-actions-interval = 200ms
            unreachable-nodes-reaper-interval = 300ms
            failure-detector { heartbeat-interval = 500ms, acceptable-heartbeat-pause = 3s }
            split-brain-resolver { active-strategy = keep-majority, stable-after = 3s, down-all-when-unstable = off }
          }
        }
        """;

    public static ActorSystem Create(ClusterOptions options, string role, Action<string> onRefusal)
    {
        var own = ConfigurationFactory.ParseString(FormattableString.Invariant($$"""
            akka.cluster.roles = [{{role}}]
            akka.remote.dot-netty.tcp {
              hostname = "{{options.Address.Host.Trim('[', ']')}}"
              port = {{options.Address.Port}}
              maximum-frame-size = {{WireSerializer.MaxFrameBytes}}b
              enable-ssl = {{(options.Credentials is null ? "off" : "on")}}
            }
            """));
        var setup = ActorSystemSetup.Create(
            BootstrapSetup.Create().WithConfig(own.WithFallback(Settings)), WireSerializer.Setup);
        var secured = options.Credentials is { } credentials ? setup.And(Tls(credentials, onRefusal)) : setup;
        var system = ActorSystem.Create(Name, secured);

        // Akka answers any failed outbound TLS handshake with a coordinated shutdown, so one peer with an expired
        // certificate would keep stopping all the others. That shutdown runs only once: here it is spent on its last
        // phase, which is set to do nothing.
        _ = CoordinatedShutdown.Get(system)
            .Run(CoordinatedShutdown.UnknownReason.Instance, CoordinatedShutdown.PhaseActorSystemTerminate);
        return system;
    }

    private static DotNettySslSetup Tls(NodeCredentials credentials, Action<string> onRefusal) => new(
        credentials.Certificate,
        suppressValidation: false,
        requireMutualAuthentication: true,
        validateCertificateHostname: false,
        (certificate, chain, _, _, _) =>
        {
            var flaw = certificate is null ? "is missing" : credentials.FlawIn(certificate, chain?.ChainPolicy.ExtraStore);
            if (flaw is not null)
            {
                onRefusal($"A node was turned away, because its certificate ({certificate?.Subject}) {flaw}.");
            }

            return flaw is null;
        });
}
