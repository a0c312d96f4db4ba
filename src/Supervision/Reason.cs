using System.Text.Json;

namespace ControlMesh.Supervision;

/// <summary>Why something happened.</summary>
/// <param name="Code">The kind of cause.</param>
/// <param name="Detail">A sentence for an operator.</param>
internal sealed record Reason(ReasonCode Code, string Detail)
{
    public static Reason NoPermit { get; } = new(ReasonCode.Permit, "The rig has withdrawn its permit.");

    public static Reason Silent { get; } = new(ReasonCode.Silent, "No decision reached the actuator in time.");
}

/// <summary>
/// The kinds of cause. Results, the history and the API give each by its <see cref="ReasonCodes.Word"/>, which is made
/// from its name here, so a name never changes.
/// </summary>
internal enum ReasonCode
{
    // A rung's answer could not be used.
    Deadline,
    Crash,
    Infeasible,
    Invalid,
    Failed,
    Unavailable,
    Overload,

    // A rung stood aside, was demoted or was passed over.
    When,
    Domain,
    ModelMismatch,
    Oscillation,
    Divergence,
    Retuned,
    Pinned,
    Restricted,

    // The actuator had no move to write.
    Silent,
    NoAnswer,

    // The mode changed.
    Blind,
    Trip,
    Manual,
    Permit,
    Waiting,
    Shutdown,

    // A rung returned.
    Recovered,
    Promoted,
    OutsideCause,
    InRange,
    Resumed,

    // A sample missed its time.
    Late,
    Skipped,
}

internal static class ReasonCodes
{
    private static readonly string[] Words =
        Array.ConvertAll(Enum.GetNames<ReasonCode>(), JsonNamingPolicy.KebabCaseLower.ConvertName);

    /// <summary>The fixed word that scripts see, such as <c>model-mismatch</c>.</summary>
    public static string Word(this ReasonCode code) => Words[(int)code];

    /// <summary>The code that has this word, or null when none has.</summary>
    public static ReasonCode? Parse(string word) => Array.IndexOf(Words, word) is >= 0 and var index ? (ReasonCode)index : null;
}
