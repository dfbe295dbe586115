// provider.mjs MODULES PORT: oidc-provider over TLS, with server.crt and server.key from the working directory.
// Its access tokens are JWTs for the audience "keystone", unless the resource urn:lab:other is asked for.
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';

const [modules, port] = process.argv.slice(2);
const { default: Provider, errors } = await import(`${modules}/oidc-provider/lib/index.js`);
const KEYSTONE = 'urn:lab:keystone';
const describe = (resource) => ({ scope: '', audience: resource.split(':').pop(), accessTokenFormat: 'jwt' });
const machine = (id, secret) => ({
  client_id: id, client_secret: secret, grant_types: ['client_credentials'], response_types: [], redirect_uris: [],
});

const provider = new Provider(`https://127.0.0.1:${port}`, {
  clients: [
    {
      client_id: 'lintel',
      client_secret: 'lintel-secret',
      grant_types: ['authorization_code', 'client_credentials', 'password'],
      redirect_uris: ['https://127.0.0.1/back'],
    },
    { client_id: 'public', token_endpoint_auth_method: 'none', grant_types: ['password'], response_types: [], redirect_uris: [] },
    machine('odd:id', 'a+b%c:d'),
    machine('system:serviceaccount:shop:reports', 'lintel-secret'),
    machine('system:serviceaccount:shop:other', 'lintel-secret'),
  ],
  jwks: { keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })] },
  cookies: { keys: ['lab'] },
  pkce: { required: () => false },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      defaultResource: () => KEYSTONE,
      useGrantedResource: () => true,
      getResourceServerInfo: (ctx, resource) => describe(resource),
    },
  },
});

// The package leaves the password grant to its users.
provider.registerGrantType('password', async (ctx, next) => {
  const { client, params: { username, password } } = ctx.oidc;
  if (password !== `${username}-pw`) throw new errors.InvalidGrant('wrong password');
  const resourceServer = new provider.ResourceServer(KEYSTONE, describe(KEYSTONE));
  const token = new provider.AccessToken({ accountId: username, client, resourceServer });
  ctx.body = { access_token: await token.save(), token_type: 'Bearer' };
  await next();
}, ['username', 'password', 'scope']);

// In place of a login page: whoever comes is carol, and consents.
provider.use(async (ctx, next) => {
  if (!ctx.path.startsWith('/interaction/')) return next();
  const grant = new provider.Grant({ accountId: 'carol', clientId: 'lintel' });
  grant.addOIDCScope('openid');
  const result = { login: { accountId: 'carol' }, consent: { grantId: await grant.save() } };
  return ctx.redirect(await provider.interactionResult(ctx.req, ctx.res, result));
});

createServer({ cert: readFileSync('server.crt'), key: readFileSync('server.key') }, provider.callback()).listen(port, '127.0.0.1');
