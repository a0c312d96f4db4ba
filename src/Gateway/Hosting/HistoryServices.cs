using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.History;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Gateway.Hosting;

internal static class HistoryServices
{
    /// <summary>
    /// Gives an edge node its data folder. The folder is claimed and checked before any service starts or any rig is
    /// opened, and is written for the last time after all have stopped.
    /// </summary>
    public static IServiceCollection AddHistory(this IServiceCollection services, HistoryOptions options) => services
        .AddSingleton(options)
        .AddSingleton<DataFolder>()
        .AddSingleton<StorageHealth>()
        .AddSingleton<StateStore>()
        .AddSingleton<HistoryRecorder>()
        .AddSingleton(new HistoryReader(options.Folder))
        .AddSingleton<IOperatorStateStore>(provider => provider.GetRequiredService<StateStore>())
        .AddSingleton<ISampleSink>(provider => provider.GetRequiredService<HistoryRecorder>());
}
