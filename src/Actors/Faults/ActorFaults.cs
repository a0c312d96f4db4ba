namespace ControlMesh.Actors.Faults;

/// <summary>Crashes of a loop's own actors, and a pause of them all.</summary>
internal static class ActorFaults
{
    public const string Pause = "loop-pause";

    public static FaultType[] Types { get; } =
    [
        .. Enum.GetValues<ActorRole>().Select(role => new FaultType(
            $"{role.Word()}-crash",
            $"The {role.Word()} actor throws on every sample, and is restarted.",
            [],
            _ => _ => new Crash(role))),
        new(Pause, "The whole loop stands still, and its samples are skipped.", [], _ => _ => new Standstill()),
    ];

    public static string Word(this ActorRole role) => role.ToString().ToLowerInvariant();

    private sealed class Crash(ActorRole role) : Fault
    {
        public override bool Crashes(ActorRole actor) => actor == role;
    }

    private sealed class Standstill : Fault
    {
        public override bool Pauses => true;
    }
}
