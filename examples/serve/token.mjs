// Stands in for an identity server: `node token.mjs sip:admin@fire.example` prints a token for an
// hour. The first run leaves a key pair in the current folder. It is for trying things out only.
import { generateKeyPairSync, sign } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'

const [user] = process.argv.slice(2)
if (!user?.includes('@')) {
  console.error('Name a user, such as sip:admin@fire.example.')
  process.exit(2)
}

if (!existsSync('identity-private.pem')) {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519', {
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  })
  writeFileSync('identity-public.pem', publicKey)
  writeFileSync('identity-private.pem', privateKey, { mode: 0o600 })
}

const claims = {
  scope: 'openid 3gpp:mc:ptt_service 3gpp:mc:ptt_group_management_service',
  client_id: 'walk-through',
  exp: Math.floor(Date.now() / 1000) + 3600,
  mcptt_id: user,
}
const signed = [{ alg: 'EdDSA' }, claims]
  .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
  .join('.')
const signature = sign(null, Buffer.from(signed), readFileSync('identity-private.pem'))
console.log(`${signed}.${signature.toString('base64url')}`)
