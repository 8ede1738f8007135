// The host's two functions for messages on their way out.
import type { Message } from '../../domain/messages/messages.js'
import type { DeliveryReport } from '../../projections/outbox/deliveries.js'

/**
 * Hands a message to its transport. Resolving means sent to all; rejecting means try again, and
 * so does a `Response` that is not `ok`. For members it may resolve with a `DeliveryReport`.
 * `signal` aborts when the attempt is given up.
 */
export type Deliver = (
  message: Message,
  options: { readonly signal: AbortSignal },
) => Promise<DeliveryReport | object | void> | DeliveryReport | void

/** Gives the key material for a notify that is about to leave, or undefined if there is none. */
export type KeyMaterial = (request: {
  readonly group: string
  readonly groupMasterKeyId: string
  readonly users: readonly string[]
}) => Promise<string | undefined> | string | undefined

/** The material exists here only between two calls into the host. No row, event or error holds it. */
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
