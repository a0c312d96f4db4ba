using Microsoft.AspNetCore.Routing;

namespace ControlMesh.Gateway.Api;

/// <summary>Adds routes to a node's HTTP host, if it has one. Register it with the node's services.</summary>
internal interface IHttpRoutes
{
    /// <summary>
    /// Each route must say who may use it, with <see cref="Access.AccessRules.For"/>, or the host does not start.
    /// </summary>
    void Map(IEndpointRouteBuilder routes);
}
