// A checkpoint's form, and its Ed25519 signature (RFC 8032).
import { KeyObject, createPrivateKey, createPublicKey, sign, verify } from 'node:crypto'
import type * as t from 'io-ts'
import { struct } from '../../domain/codec/struct.js'
import { Time, integer, matching, oneOf } from '../../domain/codec/values.js'
import { canonical } from '../../domain/codec/canonical.js'
import { streamPrefix } from '../../runtime/log/store.js'
import { unusable } from '../logs.js'

const hex = (digits: number): t.Type<string> =>
  matching(`${digits} hex digits in lower case`, new RegExp(`^[0-9a-f]{${digits}}$`))

export const Checkpoint = struct(
  {
    format: oneOf('mc-regroup-checkpoint-1'),
    stream: matching(`${streamPrefix} and a system ID`, new RegExp(`^${streamPrefix}[\\w.-]+$`)),
    revision: integer(0),
    hash: hex(64),
    /** By the signer's own clock. */
    signedAt: Time,
    publicKey: hex(64),
    signature: hex(128),
  },
  {
    /** Of an archived log: the state that the store opened with, which no chain covers. */
    opening: struct({ revision: integer(0), digest: hex(64) }),
  },
)
/** A signed statement of where a log ended. It is plain JSON, to be kept away from the store. */
export type Checkpoint = t.TypeOf<typeof Checkpoint>

/** An Ed25519 key: PEM text, or a key object of node:crypto. */
export type Key = string | KeyObject

type Statement = Omit<Checkpoint, 'publicKey' | 'signature'>

export function signed(statement: Statement, privateKey: KeyObject): Checkpoint {
  const body = { ...statement, publicKey: publicKeyOf(privateKey) }
  const signature = sign(null, Buffer.from(canonical(body)), privateKey).toString('hex')
  return { ...body, signature }
}

/** By the key that it names. Whether that key is to be trusted is another question. */
export function isSigned({ signature, ...body }: Checkpoint): boolean {
  const x = Buffer.from(body.publicKey, 'hex').toString('base64url')
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } })
  return verify(null, Buffer.from(canonical(body)), key, Buffer.from(signature, 'hex'))
}

export function privateKeyOf(key: Key, name = 'The key'): KeyObject {
  return ed25519(key, 'private', createPrivateKey, name)
}

/** The 32 bytes of the public key, in hex. */
export function publicKeyOf(key: Key, name = 'The key'): string {
  const { x = '' } = ed25519(key, 'public', createPublicKey, name).export({ format: 'jwk' })
  return Buffer.from(x, 'base64url').toString('hex')
}

function ed25519(
  key: Key,
  type: 'private' | 'public',
  create: (pem: string) => KeyObject,
  name: string,
): KeyObject {
  try {
    const object = key instanceof KeyObject ? key : create(key.trim())
    const serves = type === 'public' || object.type === type
    if (serves && object.asymmetricKeyType === 'ed25519') return object
  } catch {
    // OpenSSL's message names neither the key nor the cause.
  }
  const form = type === 'private' ? 'PEM, without a passphrase' : 'PEM'
  throw unusable(`${name} is not an Ed25519 ${type} key in ${form}.`)
}
