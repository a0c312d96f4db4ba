using System.Text.Json.Nodes;
using ControlMesh.History.Results;

namespace ControlMesh.Workbench.Reports;

/// <summary>Saves a result for programs and for people, side by side.</summary>
internal static class ReportFiles
{
    /// <summary>Writes NAME.json and NAME.html into a folder that exists.</summary>
    /// <returns>The page's path.</returns>
    public static string Save(string folder, string name, JsonNode json, Func<HtmlPage> drawPage)
    {
        // Drawing can take long, and the figures are kept even if it is cancelled.
        SaveJson(Path.Combine(folder, $"{name}.json"), json);
        var path = Path.Combine(folder, $"{name}.html");
        drawPage().Save(path);
        return path;
    }

    public static void SaveJson(string path, JsonNode json) =>
        File.WriteAllText(path, json.ToJsonString(RunResults.JsonFormat) + "\n");

    public static JsonArray JsonList(IEnumerable<string> texts) =>
        new([.. texts.Select(text => JsonValue.Create(text))]);
}
