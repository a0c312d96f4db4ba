namespace ControlMesh.Supervision.Rungs;

/// <summary>How one rung fared on one sample.</summary>
/// <param name="Answer">Its answer, as judged.</param>
/// <param name="State">Where it stood.</param>
/// <param name="Reason">What kept it from serving, unless that was only a better rung.</param>
/// <param name="SamplesToPromotion">How many more good samples a demoted rung needs.</param>
internal readonly record struct RungReport(RungAnswer Answer, RungState State, Reason? Reason, int SamplesToPromotion)
{
    /// <summary>For the rung in charge: an oscillation or a divergence that no other rung can mend.</summary>
    public Reason? Warning { get; init; }
}

/// <summary>Where a rung stands. The numbers are stored.</summary>
internal enum RungState : byte
{
    InCharge = 0,

    /// <summary>In shadow, and fit to serve.</summary>
    Ready = 1,

    /// <summary>In shadow until it has proved itself.</summary>
    Demoted = 2,

    /// <summary>Outside its ranges or its model's domain.</summary>
    Aside = 3,
}
