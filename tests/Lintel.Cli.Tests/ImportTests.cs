using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;

namespace Lintel.Cli.Tests;

public sealed class ImportTests : IDisposable
{
    private const string NovaConf = """
        [DEFAULT]
        my_host = id.example
        [keystone_authtoken]
        # A comment
        auth_plugin = password
        auth_url = https://$my_host:5000/v3
        auth_uri: https://public.example
        username = nova
        password = "pa$$word #1"
        user_domain_name = Default
        project_name = service
        project_domain_name = Default
        insecure = false
        delay_auth_decision = Yes
        memcache_servers = cache-1, inet6:[fd00::1]:11212
        memcache_security_strategy = encrypt
        memcache_secret_key = 0123456789abcdef
        token_cache_time = -1
        signing_dir = /var/cache/nova
        """;

    private const string Horizon = """
        #!/usr/bin/env bash
        export OS_AUTH_URL=https://id.example:5000
        export OS_PROJECT_ID=0123 OS_PROJECT_NAME="my project"
        export OS_USER_DOMAIN_NAME='Default'
        if [ -z "$OS_USER_DOMAIN_NAME" ]; then unset OS_USER_DOMAIN_NAME; fi
        export OS_TENANT_NAME=gone; unset OS_TENANT_NAME
        USER_PART=ali
        export OS_USERNAME="${USER_PART}ce"  # a comment
        echo "Please enter your password for project $OS_PROJECT_NAME: "
        read -sr OS_PASSWORD_INPUT
        export OS_PASSWORD=$OS_PASSWORD_INPUT
        export OS_REGION_NAME=$(touch CANARY)
        """;

    private readonly ScratchFolder folder = new();

    [Fact]
    public async Task KeystoneAuthtoken_IsReadAsOsloConfigDoesAndKeepsItsDefaults()
    {
        var (result, made) = await ImportAsync(("nova.conf", NovaConf));

        AssertYaml(
            """
            keystone: {authUrl: 'https://id.example:5000/v3', timeout: 120s, httpRequestMaxRetries: 3,
              credentialsSecretRef: {name: default-keystone-login}}
            wwwAuthenticateUri: https://public.example
            delayAuthDecision: true
            includeServiceCatalog: true
            serviceTokenRolesRequired: false
            cache: {ttl: 0s, memcached: {servers: ['cache-1:11211', '[fd00::1]:11212'], protection: Encrypt, keySecretRef: {name: default-cache-key}}}
            """,
            made["KeystoneAuthConfig default"]["spec"]
        );
        Assert.Equal("pa$word #1", (string?)made["Secret default-keystone-login"]["stringData"]!["password"]);
        Assert.Contains("nova.conf:19: signing_dir: PKI tokens", result.Error);
        Assert.DoesNotContain("pa$word", result.Error);
    }

    [Fact]
    public async Task AsWindowsSavesIt_AFileGivesTheSameManifests()
    {
        var clean = await Plugin.RunAsync("", "import", folder.Write("clean.conf", NovaConf));
        await File.WriteAllTextAsync(
            folder.PathOf("saved.conf"),
            NovaConf.Replace(" = ", "\t=\t").Replace("\n", " \r\n"),
            Encoding.Unicode
        );
        Assert.Equal(clean.Output, (await Plugin.RunAsync("", "import", folder.PathOf("saved.conf"))).Output);
    }

    [Fact]
    public async Task SwiftsProxyConfiguration_GivesAnAuthConfigAndAPolicy()
    {
        var (_, made) = await ImportAsync(
            (
                "proxy-server.conf",
                """
                [DEFAULT]
                clock_accuracy = 100
                [filter:throttle]
                use = egg:swift#ratelimit
                account_ratelimit = 2.5
                container_ratelimit_200 = 50
                container_ratelimit_100 = 100
                account_whitelist = AUTH_a, AUTH_b
                [filter:cache]
                use = egg:swift#memcache
                memcache_servers = 10.0.0.1:11211
                [filter:authtoken]
                paste.filter_factory = keystonemiddleware.auth_token:filter_factory
                identity_uri = https://id.example:35357
                admin_user = swift
                admin_password = "100%"
                admin_tenant_name = service
                cache = swift.cache
                """
            )
        );

        AssertYaml(
            """
            store: {memcached: {servers: ['10.0.0.1:11211'], layout: Swift}}
            swift: {clockAccuracy: 100, accountRatelimit: 2.5, containerRatelimit: [{size: 100, rate: 100}, {size: 200, rate: 50}],
              accountWhitelist: [AUTH_a, AUTH_b]}
            """,
            made["RateLimitPolicy default"]["spec"]
        );
        AssertYaml(
            """{username: swift, password: '"100%"', project_name: service, user_domain_id: default, project_domain_id: default}""",
            made["Secret default-keystone-login"]["stringData"]
        );
        var auth = made["KeystoneAuthConfig default"]["spec"]!;
        Assert.Equal("Literal", (string?)auth["pathReadings"]);
        Assert.Equal("None", (string?)auth["cache"]!["memcached"]!["protection"]);
    }

    [Fact]
    public async Task AnOpenrcFile_IsReadAndNeverRunAndItsMissingPasswordIsNamed()
    {
        var file = folder.Write("openrc", Horizon.Replace("CANARY", folder.PathOf("canary")));

        var without = await Plugin.RunAsync("", "import", file);
        var with = await Plugin.RunAsync("it's $ecret\n", "import", file, "--password-file", "-");

        Assert.Equal(1, without.ExitCode);
        Assert.Equal("", without.Output);
        Assert.Contains("error: password is missing", without.Error);
        AssertYaml(
            "{username: alice, password: it's $ecret, user_domain_name: Default, project_id: '0123', project_name: my project}",
            ManifestReader.Read(with.Output, "out")[0].Json["stringData"]
        );
        Assert.Contains("OS_REGION_NAME: only running the file", with.Error);
        Assert.False(File.Exists(folder.PathOf("canary")));
    }

    [Fact]
    public async Task CloudsWithSecureAndAPolicy_AreJoinedAndUnusableRulesAreListed()
    {
        var (result, made) = await ImportAsync(
            ("secure.yaml", "clouds: {prod: {auth: {application_credential_secret: 0123}}}"),
            (
                "clouds.yaml",
                "clouds:\n  prod:\n    auth_type: v3applicationcredential\n    verify: no\n"
                    + "    auth: {auth_url: 'https://id.example', application_credential_id: a}"
            ),
            (
                "policy.json",
                """{"admin": [["role:admin"], ["is_admin:1", "@"]], "open": "", "remote": "http://x", "uses": "rule:remote"}"""
            )
        );

        AssertYaml(
            """
            keystone: {authUrl: 'https://id.example', tls: {insecure: true}, credentialsSecretRef: {name: default-keystone-login}}
            authorization: {rules: {admin: '(role:admin) or (is_admin:1 and @)', open: ''}}
            """,
            made["KeystoneAuthConfig default"]["spec"]
        );
        Assert.Equal(
            "0123",
            (string?)made["Secret default-keystone-login"]["stringData"]!["application_credential_secret"]
        );
        Assert.Equal(2, result.Error.Split('\n').Count(line => line.Contains("http: checks are not supported")));
    }

    [Theory]
    [InlineData(
        "[keystone_authtoken]\nauth_url = https://a\ninsecure = false # no",
        "a.conf:3: insecure must be true or false; a comment needs"
    )]
    [InlineData(
        "[keystone_authtoken]\nauth_url = https://a\nusername = a\npassword = pa$word",
        "a.conf:4: password has a $ that names no other option"
    )]
    [InlineData("[keystone_authtoken]\na = $b\nb = $a", "go round in a circle")]
    [InlineData("[keystone_authtoken]\njust words", "a.conf:2: expected NAME = VALUE")]
    [InlineData("[keystone_authtoken]\nusername = a", "pass --auth-url")]
    [InlineData(
        "export OS_AUTH_URL=https://a\nexport OS_PASSWORD='open",
        "a.conf:2: a quote or a bracket is not closed"
    )]
    [InlineData("export OS_AUTH_URL = https://a", "a.conf:1: the shell allows no space around =")]
    [InlineData("clouds: {a: {}, b: {}}", "has 2 clouds (a, b); name the cloud to use with --cloud")]
    [InlineData("[keystone_authtoken]\nauth_url = https://a\n  password = pa$word", "a.conf:3: the line is indented")]
    [InlineData(
        "[filter:base]\nuse = egg:keystonemiddleware#auth_token\n[filter:authtoken]\nuse = base",
        "takes options from another section"
    )]
    [InlineData(
        "[filter:authtoken]\noslo_config_file = /etc/b.conf",
        "a.conf:2: the filter reads more options from /etc/b.conf"
    )]
    [InlineData("clouds:\n\ta: {}", "indented with a tab; use spaces\n")]
    [InlineData("", "a.conf is empty")]
    [InlineData("", "nothing to import")]
    public async Task ABadFile_GetsItsCauseAndNoManifest(string text, string message)
    {
        var result = await Plugin.RunAsync("", "import", folder.Write("a.conf", text));
        Assert.Equal(1, result.ExitCode);
        Assert.Equal("", result.Output);
        Assert.Contains(message, result.Error);
        Assert.DoesNotContain("pa$word", result.Error);
    }

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(
        "[DEFAULT]\nservice_token_roles_required = true\n[filter:authtoken]",
        "serviceTokenRolesRequired",
        "true"
    )]
    [InlineData("[keystone_authtoken]\nservice_token_roles =", "serviceTokenRoles", "[]")]
    [InlineData("[keystone_authtoken]\ndelay-auth-decision = true", "delayAuthDecision", null)]
    [InlineData("[keystone_authtoken]\nverify = false\nInsecure = true", "keystone.tls", null)]
    [InlineData(
        "[keystone_authtoken]\ninsecure = false\nauth_section = other\n[other]\ninsecure = true",
        "keystone.tls",
        null
    )]
    [InlineData("[keystone_authtoken]\nsigning_dir = $state_path/a\nservice_type = b", "serviceType", "\"b\"")]
    [InlineData(
        "[filter:authtoken]\ncafile = %(here)s/absent.pem",
        "keystone.tls.caSecretRef.name",
        "\"default-keystone-ca\""
    )]
    [InlineData("[keystone_authtoken]\nenforce_token_bind = Disabled", "enforceTokenBind", "\"Required\"")]
    [InlineData(
        "[filter:authtoken]\ndelay_auth_decision = no\nset delay_auth_decision = yes",
        "delayAuthDecision",
        "false"
    )]
    [InlineData("export OS_INSECURE=true\n[ -z $OS_INSECURE ] || unset OS_INSECURE", "keystone.tls", null)]
    [InlineData(
        "[filter:authtoken]\ncache = a\n[filter:cache]\nmemcache_servers = a\ntls_enabled = yes",
        "cache.memcached.tls",
        "{}"
    )]
    [InlineData("OS_A=1\nf() { echo; }\nif [ -n a ]; then export OS_INSECURE=true; fi", "keystone.tls", null)]
    [InlineData("OS_A=1\nif a; then if b; then c; fi; export OS_INSECURE=true; fi", "keystone.tls", null)]
    [InlineData("export OS_INSECURE=true\nif a; then unset OS_INSECURE; fi", "keystone.tls", null)]
    [InlineData(
        "a: ['']\nb: [null]\nc: [['role:a or role:b']]\nd: [['']]",
        "authorization.rules",
        """{"a":"!","b":"!"}"""
    )]
    public async Task WhatTheOriginalWouldNotAllow_IsNotAllowed(string text, string field, string? json)
    {
        var result = await Plugin.RunAsync(text, "import", "-", "--auth-url", "https://id.example");

        Assert.True(result.ExitCode == 0, result.Error);
        var spec = ManifestReader.Read(result.Output, "out")[^1].Json["spec"];
        Assert.Equal(json, field.Split('.').Aggregate(spec, (parent, name) => parent?[name])?.ToJsonString());
    }

    [Fact]
    public async Task TwoLogins_AreNotMixed()
    {
        var clouds = folder.Write(
            "clouds.yaml",
            "clouds: {prod: {auth: {auth_url: 'https://prod.example', username: a, password: b}}}"
        );

        var result = await Plugin.RunAsync("export OS_AUTH_URL=https://dev.example", "import", clouds, "-");

        Assert.Equal(1, result.ExitCode);
        Assert.Equal("", result.Output);
        Assert.Contains("stdin:1 differ in auth_url", result.Error);
    }

    [Fact]
    public async Task OfACaFile_OnlyCertificatesAreCopied_AndTheUserIsTold()
    {
        using var key = ECDsa.Create();
        using var certificate = new CertificateRequest("CN=a", key, HashAlgorithmName.SHA256).CreateSelfSigned(
            DateTime.UtcNow,
            DateTime.MaxValue
        );
        var file = folder.Write("ca.pem", $"{key.ExportPkcs8PrivateKeyPem()}\n{certificate.ExportCertificatePem()}\n");

        var (result, made) = await ImportAsync(
            ("a.conf", $"[keystone_authtoken]\nauth_url = https://a\ncafile = {file}\n\e[2J = 1")
        );

        Assert.Equal(
            $"{certificate.ExportCertificatePem()}\n",
            (string?)made["Secret default-keystone-ca"]["stringData"]!["ca.crt"]
        );
        Assert.Contains($"{file} is copied", result.Error);
        Assert.False(result.Error.Contains('\e'));
    }

    private static void AssertYaml(string expected, JsonNode? actual) =>
        Assert.True(JsonNode.DeepEquals(YamlReader.Read(expected, "expected")[0].Root, actual), actual?.ToJsonString());

    private async Task<(CommandResult, Dictionary<string, JsonObject>)> ImportAsync(
        params (string Name, string Text)[] files
    )
    {
        var result = await Plugin.RunAsync("", ["import", .. files.Select(file => folder.Write(file.Name, file.Text))]);
        Assert.True(result.ExitCode == 0, result.Error);
        return (
            result,
            ManifestReader
                .Read(result.Output, "out")
                .ToDictionary(manifest => manifest.ToString(), manifest => manifest.Json)
        );
    }
}
