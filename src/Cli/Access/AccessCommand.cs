using System.CommandLine;
using ControlMesh.Gateway.Access;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Cli.Access;

/// <summary>Manages the accounts of a data folder. A node that runs on that folder follows at once.</summary>
internal sealed class AccessCommand : ICliCommand
{
    private const string User = "user", Token = "token", ChangeRole = "role", Remove = "remove", List = "list";

    private readonly Argument<string> _action = new Argument<string>("ACTION")
    {
        Description = "user: add a person, or set their password. token: add a script, or renew its token. role: "
            + "change a role.",
    }.AcceptOnlyFromAmong(User, Token, ChangeRole, Remove, List);

    private readonly Argument<string?> _name =
        new("NAME") { Description = "The account.", Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<string?> _role = new Option<string?>("--role") { Description = "What it may do." }
        .AcceptOnlyFromAmong(Role.Viewer.Word(), Role.Operator.Word(), Role.Engineer.Word());

    private readonly Option<string> _data =
        new("--data") { Description = "The node's data folder.", HelpName = "DIR", Required = true };

    public Command Define() =>
        new("access", "Manage the people and scripts that may use the API and the console.")
        {
            _action,
            _name,
            _role,
            _data,
        };

    public Task<int> RunAsync(Invocation call)
    {
        var file = new AccountFile(call.Get(_data)!);
        var action = call.Get(_action)!;
        var accounts = file.Read();
        if (action == List)
        {
            call.WriteTable(
                ["name", "kind", "role"],
                accounts.Select(account => new[] { account.Name, KindWord(account.Kind), account.Role.Word() }));
            return Task.FromResult(ExitCode.Done);
        }

        var name = CheckedName(call.Get(_name));
        var present = accounts.Find(account => account.IsNamed(name));
        CheckAgainst(present, name, action, accounts);
        Role RoleGiven()
        {
            if (call.Get(_role) is { } word)
            {
                return Enum.Parse<Role>(word, ignoreCase: true);
            }

            return present is not null && action != ChangeRole
                ? present.Role
                : throw new SetupException("No role is given.", "Add --role viewer, operator or engineer.");
        }

        string? token = null;
        var changed = action switch
        {
            User => Account.ForUser(name, RoleGiven(), Passwords.Read(call)),
            Token => Account.ForToken(name, RoleGiven(), out token),
            ChangeRole => present! with { Role = RoleGiven() },
            _ => null,
        };
        file.Change(all =>
        {
            all.RemoveAll(account => account.IsNamed(name));
            all.AddRange(changed is null ? [] : [changed]);
        });

        var told = changed is null
            ? $"Removed {name}."
            : $"The {KindWord(changed.Kind)} {name} has the role {changed.Role.Word()}.";
        call.Error.WriteLine(token is null ? told : $"{told} Its token is shown only this once:");
        call.Output.Write(token is null ? "" : token + call.Output.NewLine);
        return Task.FromResult(ExitCode.Done);
    }

    private static string KindWord(AccountKind kind) => kind == AccountKind.User ? User : Token;

    private static string CheckedName(string? name) =>
        name is { Length: > 0 and <= Account.LongestName } && char.IsLetterOrDigit(name[0])
            && name.All(c => char.IsLetterOrDigit(c) || c is '-' or '_' or '.' or '@')
            && !name.Equals(Authentication.Local, StringComparison.OrdinalIgnoreCase)
            ? name
            : throw new SetupException(
                name is null ? "No account is named." : $"{Suggestion.Quote(name)} cannot be an account's name.",
                $"Give up to {Account.LongestName} letters, digits and '-_.@', other than '{Authentication.Local}'.");

    private static void CheckAgainst(Account? present, string name, string action, List<Account> accounts)
    {
        if (present is null && action is ChangeRole or Remove)
        {
            throw new SetupException(
                $"There is no account {Suggestion.Quote(name)}.",
                Suggestion.For(name, accounts.Select(account => account.Name)));
        }

        if (present is not null && action is User or Token && action != KindWord(present.Kind))
        {
            throw new SetupException(
                $"{present.Name} is a {KindWord(present.Kind)} already.",
                "Choose another name, or remove that account first.");
        }
    }
}
