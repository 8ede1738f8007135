// Key material exists here only between two calls into the host. No row, event or error holds it.
import type { Deliver } from './options.js'

/** Gives the key material for a notify that is about to leave, or undefined if there is none. */
export type KeyMaterial = (request: {
  readonly group: string
  readonly groupMasterKeyId: string
  readonly users: readonly string[]
}) => Promise<string | undefined> | string | undefined

export function withKeyMaterial(deliver: Deliver, materialFor: KeyMaterial | undefined): Deliver {
  return (message, options) => {
    if (message.type !== 'GroupConfigurationNotify') return deliver(message, options)
    const { group, groupMasterKeyId, users, reference = { group } } = message
    if (groupMasterKeyId === undefined) return deliver(message, options)

    const send = async (): Promise<Awaited<ReturnType<Deliver>>> => {
      const keyMaterial = await materialFor?.({ group, groupMasterKeyId, users: [...users] })
      // A notify has a reference, key material, or both (TS 23.280 10.1.2.7).
      return deliver(keyMaterial ? { ...message, keyMaterial } : { ...message, reference }, options)
    }
    return send().catch(() => {
      throw new Error(
        'keyMaterial or deliver failed. Its error is withheld, as it may hold the key.',
      )
    })
  }
}
