using System.Security.Claims;
using Microsoft.AspNetCore.Builder;

namespace ControlMesh.Gateway.Access;

/// <summary>What a caller may do. Each role includes those before it.</summary>
internal enum Role
{
    /// <summary>Has not logged in.</summary>
    Anyone,
    Viewer,
    Operator,
    Engineer,
}

/// <summary>The least role that a route needs.</summary>
internal sealed record AccessRule(Role Least);

internal static class AccessRules
{
    public static T For<T>(this T route, Role least)
        where T : IEndpointConventionBuilder =>
        route.WithMetadata(new AccessRule(least))
            .RequireAuthorization(policy => policy.RequireAssertion(call => call.User.Role() >= least));

    public static string Word(this Role role) => role.ToString().ToLowerInvariant();

    public static Role Role(this ClaimsPrincipal user) =>
        Enum.TryParse<Role>(user.FindFirst(ClaimTypes.Role)?.Value, out var role) ? role : Access.Role.Anyone;
}
