using System.Globalization;
using System.Net;

namespace ControlMesh.Workbench.Reports;

/// <summary>
/// Builds HTML and SVG from interpolated strings, in which every string is escaped and every number is a coordinate.
/// </summary>
internal sealed class Markup
{
    private readonly System.Text.StringBuilder _text = new();

    /// <summary>
    /// Only the literal part of <paramref name="markup"/>, and any nested <see cref="Markup"/>, can make elements.
    /// </summary>
    public Markup Add(FormattableString markup)
    {
        _text.AppendFormat(
            CultureInfo.InvariantCulture, markup.Format, Array.ConvertAll(markup.GetArguments(), Escape));
        return this;
    }

    public override string ToString() => _text.ToString();

    private static object Escape(object? value) => value switch
    {
        Markup nested => nested.ToString(),
        double coordinate => coordinate.ToString("0.#", CultureInfo.InvariantCulture),
        _ => WebUtility.HtmlEncode(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""),
    };
}
