using ControlMesh.Supervision;

namespace ControlMesh.Gateway.Api;

/// <summary>Replies' own forms of types that have the same name inside. The OpenAPI document uses these names.</summary>
internal static class ApiViews
{
    public static Reason? ToView(this Supervision.Reason? reason) => reason is null ? null : new(reason.Code.Word(), reason.Detail);

    /// <summary>Its code is described as any text, so that a new one breaks no generated client.</summary>
    internal sealed record Reason(string Code, string Detail);
}
