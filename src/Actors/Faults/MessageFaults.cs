namespace ControlMesh.Actors.Faults;

/// <summary>Faults on the links between a loop's actors.</summary>
internal static class MessageFaults
{
    /// <summary>In the order of <see cref="Hop"/>.</summary>
    private static readonly string[] Links =
    [
        "actuator-sensor", "sensor-estimator", "estimator-supervisor",
        "supervisor-controller", "controller-supervisor", "supervisor-actuator",
    ];

    private static readonly FaultKey Link =
        new("link", FaultKeyKind.Choice, "every link", "One link, as sender-receiver.") { Choices = _ => Links };
    private static readonly FaultKey Rung = FaultKey.Rung("every link", "Only the links to and from this rung.");
    private static readonly FaultKey Some = FaultKey.Probability(0.3, "The share of the messages that it befalls.");
    private static readonly FaultKey All = FaultKey.Probability(1, Some.Help);
    private static readonly FaultKey Delay = FaultKey.Duration("delay", 0.5, "How long a message takes.");

    private delegate Delivery Effect(Delivery delivery, Random random);

    public static FaultType[] Types { get; } =
    [
        Type("message-loss", "Messages are lost.", [Some], _ => Lose),
        Type("message-delay", "Messages arrive late.", [All, Delay], entry =>
        {
            var delay = entry.Delay(Delay);
            return (delivery, _) => delivery with { Delay = delivery.Delay + delay };
        }),
        Type("message-duplication", "Messages arrive twice: at once, or up to two periods later.", [All], entry =>
            (delivery, random) => delivery with
            {
                Echo = random.Next(2) * 2 * random.NextDouble() * entry.Loop.Period,
            }),
        Type("message-reordering", "Messages are overtaken by those of the next sample.", [Some], entry =>
            (delivery, random) => delivery with
            {
                Delay = delivery.Delay + entry.Loop.Period + (random.NextDouble() * entry.Loop.Supervisor.Deadline),
            }),
        new(
            "partition",
            "Nothing passes between the supervisor and the rungs above the last, or on the links named.",
            [
                Link with { Default = "the links of the rungs above the last" },
                Rung with { Default = "the rungs above the last" },
            ],
            entry =>
            {
                var remote = Math.Max(1, entry.Loop.Rungs.Count - 1);
                var covers = ReadLinks(entry) ?? ((_, rung) => rung >= 0 && rung < remote);
                return random => new MessageFault(covers, 1, Lose, random);
            }),
    ];

    private static Delivery Lose(Delivery delivery, Random random) => delivery with { IsLost = true };

    /// <summary>The first key is the probability.</summary>
    private static FaultType Type(string name, string help, FaultKey[] keys, Func<FaultEntry, Effect> read) =>
        new(name, help, [Link, Rung, .. keys], entry =>
        {
            var covers = ReadLinks(entry) ?? ((_, _) => true);
            var probability = entry.Probability(keys[0]);
            var effect = read(entry);
            return random => new MessageFault(covers, probability, effect, random);
        });

    /// <summary>Which links the entry names, or null when it names none.</summary>
    private static Func<Hop, int, bool>? ReadLinks(FaultEntry entry)
    {
        var link = (Hop?)entry.Choice(Link);
        var named = entry.Choice(Rung);
        if (named is not null && link is not (null or Hop.SupervisorToRung or Hop.RungToSupervisor))
        {
            throw entry.Setting[Link.Name]!.Error("No rung is on this link.", "Remove 'link' or 'controller'.");
        }

        return link is null && named is null ? null : (hop, rung) => hop == (link ?? hop) && rung == (named ?? rung);
    }

    private sealed class MessageFault(Func<Hop, int, bool> covers, double probability, Effect effect, Random random)
        : Fault
    {
        public override Delivery Route(Hop hop, int rung, Delivery others) =>
            covers(hop, rung) && random.NextDouble() < probability ? effect(others, random) : others;
    }
}
