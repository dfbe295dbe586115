# With no credentials, each token validates itself. Add keystone.credentialsSecretRef so that revocations take effect promptly.
apiVersion: lintel.dev/v1
kind: KeystoneAuthConfig
metadata:
  name: accounts
spec:
  keystone:
    authUrl: https://keystone.example.com/v3
  authorization:
    rules:
      reseller: role:ResellerAdmin
      operator: role:admin or role:swiftoperator
      # A name is unique only within its domain.
      namesake: user_name:%(token.project.name)s and user_domain_id:%(token.project.domain.id)s
      owner: project_id:%(project)s and (rule:operator or rule:namesake)
    routes:
      - methods: [DELETE]
        path: /v1/*
        rule: rule:reseller
      - path: /v1/AUTH_{project}/**
        rule: rule:reseller or rule:owner
      # Without this, any other path would need only a valid token.
      - path: /**
        rule: "!"
