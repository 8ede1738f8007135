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

describe('the access tokens of TS 33.180', () => {
  const scope = '3gpp:mc:ptt_group_management_service'
  const standard = {
    issuer: undefined,
    audience: undefined,
    requiredClaims: 'client_id',
    leewayMs: 30_000,
  }
  const access = { iss: undefined, aud: undefined, scope: `openid ${scope}`, client_id: 'radio' }
  const judge = async (claims) => {
    const rules = rulesWith({ ...standard, scope: ['other', scope] })
    const causes = []
    const found = await userOf(await tokenFor(user, { ...access, ...claims }), rules, (cause) =>
      causes.push(cause),
    )
    return found ?? `refused: ${causes.join()}`
  }

  test('an access token needs no issuer or audience, and names its user for any service', async () => {
    for (const claims of [
      {},
      { scope: [scope] },
      { mcptt_id: undefined, mcvideo_id: user },
      { mcptt_id: undefined, mcdata_id: user },
      { mcdata_id: 'sip:data@fire.example' },
    ])
      expect(await judge(claims)).toBe(user)
  })

  test('an ID token is refused, and so is a token for key management alone', async () => {
    expect(await judge({ scope: undefined, iss: jwt.issuer, aud: 'radio' })).toMatch(/no scope/)
    expect(await judge({ scope: '3gpp:mc:ptt_key_management_service' })).toMatch(/no scope/)
    expect(await judge({ scope: `${scope}s` })).toMatch(/no scope/)
    expect(await judge({ client_id: undefined })).toMatch(/client_id/)
  })

  test('a user who is no URI is refused with the cause', async () => {
    expect(await judge({ mcptt_id: 'admin@fire.example' })).toMatch(/^refused: .* no sip: or tel:/)
  })

  test('clocks may differ by the leeway, which is 30 seconds at most', async () => {
    expect(await judge({ exp: inSeconds(-1), nbf: inSeconds(29) })).toBe(user)
    expect(await judge({ exp: inSeconds(-31) })).toBe('refused: ')
    expect(() => rulesWith({ leewayMs: 30_001 })).toThrow('jwt.leewayMs')
  })

  test('a configuration must check the scope or the audience', () => {
    expect(() => rulesWith(standard)).toThrow('Give it or jwt.scope')
  })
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

describe('while the identity provider is down', () => {
  const [minute, hour] = [60_000, 3_600_000]
  afterEach(() => jest.restoreAllMocks())

  async function openProvider(fields = {}) {
    const provider = { fetches: 0, answer: (response) => response.end(jwks(keys)) }
    const { url } = await listening((_, response) => provider.answer(response, provider.fetches++))
    const rules = rulesWith({ keys: url, ...fields })
    const token = await tokenFor(user, { exp: inSeconds(100 * 3600) })
    const start = Date.now()
    const clock = jest.spyOn(Date, 'now').mockReturnValue(start)
    const userAt = (ms, given = token) => (clock.mockReturnValue(start + ms), userOf(given, rules))
    return Object.assign(provider, { rules, userAt })
  }
  const down = (response) => response.writeHead(503).end()

  test.each([
    [{}, 12 * hour, down],
    [{ keepKeysMs: hour }, hour, (response) => response.end('<html>Back soon</html>')],
  ])(
    'its last good keys serve for the stated time, and no longer: %j',
    async (fields, keptMs, answer) => {
      const provider = await openProvider(fields)
      expect(await provider.userAt(0)).toBe(user)
      provider.answer = answer
      for (let n = 0; n < 5; n++) expect(await provider.userAt(11 * minute + n)).toBe(user)
      expect(provider.fetches).toBe(2)
      expect(await provider.userAt(keptMs - 1)).toBe(user)
      await expect(provider.userAt(keptMs)).rejects.toThrow('cannot be fetched')
    },
  )

  test('a provider that hangs does not hold up requests', async () => {
    const provider = await openProvider()
    await provider.userAt(0)
    const held = []
    provider.answer = (response) => held.push(response)
    expect(await provider.userAt(11 * minute)).toBe(user)
    expect(held.filter((response) => response.destroyed)).toEqual([])
    held.forEach(down)
  })

  test('once it answers, a key that it has withdrawn is refused, and a new one holds', async () => {
    const provider = await openProvider()
    const next = generateKeyPairSync('ed25519')
    const token = await tokenFor(user, { exp: inSeconds(3600) }, next, 'EdDSA')
    await provider.userAt(0)
    provider.answer = down
    await expect(provider.userAt(minute, token)).rejects.toThrow('serve until')
    provider.answer = (response) => response.end(jwks(next))
    expect(await provider.userAt(2 * minute, token)).toBe(user)
    expect(await provider.userAt(2 * minute)).toBeUndefined()
    provider.answer = (response) => response.end(jwks(keys))
    expect(await provider.userAt(13 * minute, token)).toBeUndefined()
  })
})
