import { sha256 as digestOf } from '@noble/hashes/sha2.js'
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js'

/** In hex, with no help from the platform. */
export function sha256(text: string): string {
  return bytesToHex(digestOf(utf8ToBytes(text)))
}
