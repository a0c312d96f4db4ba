using ControlMesh.Controllers.Autotuning;

namespace ControlMesh.Workbench.Tune;

/// <summary>What to tune, and for what.</summary>
/// <param name="Goal">What to minimise.</param>
/// <param name="MaxMs">The bound on the peak sensitivity.</param>
internal sealed record TuneRequest(TuningGoal Goal, double MaxMs)
{
    /// <summary>The loop's name, or null for the first.</summary>
    public string? Loop { get; init; }

    /// <summary>The rung's name, or null for the best that can be tuned.</summary>
    public string? Rung { get; init; }

    /// <summary>Whether to search for a tuning, and not only score the one in the file.</summary>
    public bool Searches { get; init; } = true;

    /// <summary>The samples over which errors are summed, or null for enough to settle.</summary>
    public int? Window { get; init; }

    /// <summary>Standard deviations, each as NAME=VALUE. They are laid over the simulated plant's.</summary>
    public IReadOnlyList<string> Noise { get; init; } = [];
}

/// <summary>An objective, with the word that chooses it and what reports call it.</summary>
internal sealed record TuningGoal(string Word, Objective Objective, string Meaning)
{
    /// <summary>The default comes first.</summary>
    public static IReadOnlyList<TuningGoal> All { get; } =
    [
        new("sum", Objective.Sum, "‖Jr‖₂ + ‖Jd‖₂"),
        new("jd", Objective.Disturbance, "‖Jd‖₂"),
        new("jd-max", Objective.WorstDisturbance, "‖Jd‖∞"),
        new("variance", Objective.MeanVariance, "the mean variance ΦA"),
        new("variance-det", Objective.VarianceDeterminant, "the covariance's determinant ΦD"),
        new("variance-max", Objective.WorstVariance, "the covariance's largest eigenvalue ΦE"),
    ];
}
