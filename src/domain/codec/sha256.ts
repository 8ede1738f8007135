import { sha256 as digestOf } from '@noble/hashes/sha2.js'
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js'

let hexOf = (text: string): string => bytesToHex(digestOf(utf8ToBytes(text)))

/** In lower-case hex. */
export function sha256(text: string): string {
  return hexOf(text)
}

/** The rules run on any platform. One that has the same function, only faster, can lend it. */
export function lendSha256(faster: typeof sha256): void {
  hexOf = faster
}
