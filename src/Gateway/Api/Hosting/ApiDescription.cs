using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api.Edges;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;

namespace ControlMesh.Gateway.Api.Hosting;

/// <summary>What the OpenAPI document says beyond the routes' own types.</summary>
internal static class ApiDescription
{
    private const string Token = "token";

    public static void AddDescription(this IServiceCollection services) => services.AddOpenApi(description => description
        .AddDocumentTransformer((document, _, _) =>
        {
            document.Info = new OpenApiInfo { Title = "ControlMesh", Version = "1" };
            document.Servers = [];
            document.AddComponent(
                Token, new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
            return Task.CompletedTask;
        })
        .AddOperationTransformer(async (operation, route, cancellation) =>
        {
            var metadata = route.Description.ActionDescriptor.EndpointMetadata;
            if (metadata.OfType<AccessRule>().Last().Least is > Role.Anyone and var least)
            {
                operation.Description = $"Needs the role {least.Word()}.";
                operation.Security = [new() { [new OpenApiSecuritySchemeReference(Token, route.Document)] = [] }];
            }

            if (metadata.OfType<EdgeRoute>().Any())
            {
                (operation.Parameters ??= []).Add(new OpenApiParameter
                {
                    Name = Forwarding.NodeKey,
                    In = ParameterLocation.Query,
                    Description = "Concerns only this edge of the cluster.",
                    Schema = new OpenApiSchema { Type = JsonSchemaType.String },
                });
            }

            route.Document!.AddComponent(nameof(ProblemDetails),
                await route.GetOrCreateSchemaAsync(typeof(ProblemDetails), null, cancellation).ConfigureAwait(false));
            (operation.Responses ??= [])["default"] = new OpenApiResponse
            {
                Description = "The cause and the remedy.",
                Content = new Dictionary<string, OpenApiMediaType>
                {
                    ["application/problem+json"] = new()
                    {
                        Schema = new OpenApiSchemaReference(nameof(ProblemDetails), route.Document),
                    },
                },
            };
        }));
}
