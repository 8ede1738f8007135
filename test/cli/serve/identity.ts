// An identity server's keys and tokens, and a configuration that trusts them.
import { generateKeyPairSync } from 'node:crypto'
import { join } from 'node:path'
import { SignJWT } from 'jose'
import { folderWith } from '../../support/cli.js'

export const newKeys = () => generateKeyPairSync('ec', { namedCurve: 'P-256' })
export const keys = newKeys()
export const jwks = (...pairs) =>
  JSON.stringify({ keys: pairs.map(({ publicKey }) => publicKey.export({ format: 'jwk' })) })
export const jwt = { issuer: 'https://identity.example', audience: 'mc', keys: 'keys.json' }
export const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds

export const tokenFor = (user, claims = {}, { privateKey } = keys, alg = 'ES256') =>
  new SignJWT({
    iss: jwt.issuer,
    aud: jwt.audience,
    exp: inSeconds(600),
    mcptt_id: user,
    ...claims,
  })
    .setProtectedHeader({ alg })
    .sign(privateKey)

export const linkToken = (from, to) => `token-from-${from}-to-${to}`.padEnd(40, '-')

export const partner = (name, us, url = `https://${name}.example`) => ({
  id: `${name}.example`,
  url,
  sendToken: linkToken(us, name),
  receiveToken: linkToken(name, us),
})

/** Writes a configuration, given as fields or as the file's content, and gives its path. */
export function configFile(fields = {}, files = {}, name = 'fire') {
  const content =
    typeof fields === 'string' || ArrayBuffer.isView(fields)
      ? fields
      : JSON.stringify(
          {
            id: `${name}.example`,
            store: 'events.db',
            administrators: [`sip:admin@${name}.example`],
            listen: { port: 0 },
            jwt,
            ...fields,
          },
          undefined,
          2,
        )
  return join(folderWith({ 'keys.json': jwks(keys), config: content, ...files }), 'config')
}
