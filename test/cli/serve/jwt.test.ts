import { generateKeyPairSync } from 'node:crypto'
import { UnsecuredJWT } from 'jose'
import { readConfig } from '../../../src/cli/serve/config.js'
import { userOf } from '../../../src/cli/serve/jwt.js'
import { listening } from '../../adapters/http/servers.js'
import { configFile, inSeconds, jwks, jwt, keys, newKeys, tokenFor } from './identity.js'

const user = 'sip:engine-7@fire.example'
const pem = keys.publicKey.export({ type: 'spki', format: 'pem' })
const rulesWith = (fields, files?) =>
  readConfig(configFile({ jwt: { ...jwt, ...fields } }, files)).jwt

test('the user is in mcptt_id, or in the claim that the configuration names', async () => {
  const token = await tokenFor(user, { sub: 'sip:other@fire.example' })
  expect(await userOf(token, rulesWith({}))).toBe(user)
  expect(await userOf(token, rulesWith({ userClaim: 'sub' }))).toBe('sip:other@fire.example')
})

test.each([
  ['has no expiry', () => tokenFor(user, { exp: undefined })],
  ['is not yet valid', () => tokenFor(user, { nbf: inSeconds(300) })],
  ['names no user', () => tokenFor([user])],
  [
    'is unsigned',
    () =>
      new UnsecuredJWT({
        iss: jwt.issuer,
        aud: jwt.audience,
        exp: inSeconds(60),
        mcptt_id: user,
      }).encode(),
  ],
  [
    'uses the public key as an HMAC secret',
    () => tokenFor(user, {}, { privateKey: Buffer.from(pem) }, 'HS256'),
  ],
  ['is of another kind of key', () => tokenFor(user, {}, generateKeyPairSync('ed25519'), 'EdDSA')],
  ['is no JWT', () => 'a.b.c'],
])('a token that %s is nobody', async (_, make) => {
  for (const file of [pem, jwks(keys)]) {
    const rules = rulesWith({}, { 'keys.json': file })
    expect(await userOf(await make(), rules)).toBeUndefined()
    expect(await userOf(await tokenFor(user), rules)).toBe(user)
  }
})

test('while the issuer changes keys, a token of either holds', async () => {
  const next = newKeys()
  const rules = rulesWith({}, { 'keys.json': jwks(keys, next) })
  expect(await userOf(await tokenFor(user, {}, next), rules)).toBe(user)
  expect(await userOf(await tokenFor(user, {}, newKeys()), rules)).toBeUndefined()
})

test("keys come from the issuer's URL, and its failure is not blamed on the token", async () => {
  let status = 500
  const issuer = await listening((_, response) => response.writeHead(status).end(jwks(keys)))
  const rules = rulesWith({ keys: `${issuer.url}/keys` })
  const token = await tokenFor(user)
  await expect(userOf(token, rules)).rejects.toThrow('cannot be fetched')
  status = 200
  expect(await userOf(token, rules)).toBe(user)
  expect(await userOf(await tokenFor(user, {}, newKeys()), rules)).toBeUndefined()
})
