using System.Security.Cryptography.X509Certificates;
using ControlMesh.Plants.Settings;
using MQTTnet;

namespace ControlMesh.Field.Mqtt;

/// <summary>
/// TLS and credentials. Files and variables are read on each attempt to connect, so a mesh file can be simulated and replayed
/// where they are absent, and a renewed certificate needs no restart.
/// </summary>
internal sealed class MqttSecurity
{
    private static readonly KeyBlock TlsKeys = new();

    private static readonly Key AuthorityKey =
        TlsKeys.Add("ca", "A PEM file with the authorities to trust.", Shape.Text);

    private static readonly Key CertificateKey =
        TlsKeys.Add("certificate", "A PEM file with the client's certificate.", Shape.Text);

    private static readonly Key PrivateKeyKey = TlsKeys.Add("key", "A PEM file with its private key.", Shape.Text);

    public static readonly KeyBlock Keys = new();

    private static readonly Key UsernameEnvKey =
        Keys.Add("username-env", "MQTT: the environment variable with the user name.", Shape.Text);

    private static readonly Key PasswordEnvKey =
        Keys.Add("password-env", "MQTT: the environment variable with the password.", Shape.Text);

    private static readonly Key TlsKey = Keys.Add("tls", "MQTT: TLS.", Shape.Either(Shape.Flag, Shape.Map(TlsKeys)));

    private readonly Setting? _username;
    private readonly Setting? _password;
    private readonly string? _authority;
    private readonly string? _certificate;
    private readonly string? _key;

    public MqttSecurity(Setting plant)
    {
        _username = Variable(plant[UsernameEnvKey]);
        _password = Variable(plant[PasswordEnvKey]);
        if (_password is not null && _username is null)
        {
            throw _password.Error("A password needs a user name.", "Add 'username-env' with the name of the variable that holds it.");
        }

        var tls = plant[TlsKey];
        UsesTls = tls is not null && (tls.IsMap || tls.Flag());
        if (tls is { IsMap: true })
        {
            _authority = tls[AuthorityKey]?.FilePath();
            _certificate = tls[CertificateKey]?.FilePath();
            _key = tls[PrivateKeyKey]?.FilePath();
            if (_key is not null && _certificate is null)
            {
                throw tls.Error("A key needs its certificate.", "Add 'certificate' with the path of a PEM file.");
            }
        }
    }

    public bool UsesTls { get; }

    public bool HasPassword => _password is not null;

    /// <summary>The variables and files that are named but absent here.</summary>
    public IEnumerable<string> Absent =>
        new[] { _username, _password }.OfType<Setting>()
            .Where(variable => string.IsNullOrEmpty(ValueOf(variable)))
            .Select(variable => $"The environment variable that '{variable.Key}' names is not set.")
            .Concat(new[] { _authority, _certificate, _key }.OfType<string>()
                .Where(file => !File.Exists(file))
                .Select(file => $"The file {file} does not exist."));

    /// <summary>Adds the credentials and TLS. The broker's certificate and name are always checked.</summary>
    public void Apply(MqttClientOptionsBuilder options, string host)
    {
        if (_username is not null)
        {
            options.WithCredentials(ValueOf(_username), _password is null ? null : ValueOf(_password));
        }

        if (!UsesTls)
        {
            return;
        }

        // A plant's network seldom reaches a revocation list, and a private authority seldom has one.
        var tls = new MqttClientTlsOptionsBuilder().UseTls().WithTargetHost(host).WithRevocationMode(X509RevocationMode.NoCheck);
        if (_authority is not null)
        {
            var trusted = new X509Certificate2Collection();
            trusted.ImportFromPemFile(_authority);
            tls.WithTrustChain(trusted.Count > 0 ? trusted : throw new IOException($"{_authority} holds no PEM certificate."));
        }

        if (_certificate is not null)
        {
            // Windows cannot use a key that was read from PEM until it has been through PKCS #12.
            using var pem = X509Certificate2.CreateFromPemFile(_certificate, _key);
            var identity = X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null);
            tls.WithClientCertificates(new X509Certificate2Collection(identity));
        }

        options.WithTlsOptions(tls.Build());
    }

    private static string? ValueOf(Setting variable) => Environment.GetEnvironmentVariable(variable.Text());

    // The text is never quoted, because it may be the secret itself, written here by mistake.
    private static Setting? Variable(Setting? setting) =>
        setting is null || (setting.Text() is [_, ..] name && name.All(c => c == '_' || char.IsAsciiLetterOrDigit(c)))
            ? setting
            : throw setting.Error("This is not the name of an environment variable.", "Write the name alone, such as MQTT_PASSWORD, without $.");
}
