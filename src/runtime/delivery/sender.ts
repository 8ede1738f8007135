// One attempt to hand a message to the host, with a timeout.
import { normaliseUri } from '../../domain/codec/ids.js'
import { copy, isObject } from '../../domain/codec/json.js'
import { resembles } from '../../domain/codec/resembles.js'
import { McRegroupError, messageOf } from '../../domain/errors.js'
import type { Message } from '../../domain/messages/types.js'
import type { DeliveryReport } from '../../projections/outbox/deliveries.js'
import type { Environment } from '../options.js'
import { type Trace, endSpan, within } from '../telemetry.js'
import type { Deliver } from './deliver.js'

type Failure = 'failed' | 'timed-out'

export class Sender {
  private readonly underWay = new Set<(reason: string) => void>()

  constructor(
    private readonly environment: Environment,
    private readonly deliver: Deliver,
  ) {}

  /** Never rejects. A failure is reported to the host. */
  send(message: Message, cause: Trace | undefined): Promise<DeliveryReport | Failure> {
    const { clock, deliveryTimeoutMs, report, telemetry } = this.environment
    const trace = telemetry.beginDelivery(message, cause)
    return new Promise((resolve) => {
      let controller: AbortController | undefined // Made on demand: most hosts never ask for it.
      const end = (): boolean => {
        cancelTimer()
        return this.underWay.delete(giveUp)
      }
      const fail = (cause: unknown, failure: Failure = 'failed'): void => {
        if (!end()) return
        const to = message.to === 'partner' ? message.system : message.to
        const text = `${message.type} ${message.id} to ${to} failed: ${messageOf(cause)}`
        const error = new McRegroupError('delivery-failed', text, { cause })
        endSpan(trace, error)
        report(error)
        resolve(failure)
      }
      const giveUp = (reason: string, failure?: Failure): void => {
        const error = new Error(reason)
        fail(error, failure)
        ;(controller ??= new AbortController()).abort(error)
      }
      const cancelTimer = clock.setTimer(deliveryTimeoutMs, () =>
        giveUp(`no result within ${deliveryTimeoutMs} ms`, 'timed-out'),
      )
      this.underWay.add(giveUp)

      const options = {
        get signal(): AbortSignal {
          return (controller ??= new AbortController()).signal
        },
      }
      const attempt = async (): Promise<void> => {
        const result = await within(trace, () => this.deliver(copy(message), options))
        if (isObject(result) && result.ok === false)
          throw new Error('deliver resolved with `ok` false')
        const reached = message.to === 'members' ? reportOf(result) : {}
        if (!end()) return
        endSpan(trace)
        resolve(reached)
      }
      attempt().catch(fail)
    })
  }

  abortAll(): void {
    for (const giveUp of this.underWay) giveUp('the system is closing')
  }
}

/** A report that cannot be read is a failure: taking it as "sent to all" could leave a crew out. */
function reportOf(result: unknown): DeliveryReport {
  if (!isObject(result)) return {}
  const misspelt = Object.keys(result).find((key) => key !== 'failed' && resembles(key, 'failed'))
  if (misspelt)
    throw new TypeError(`deliver resolved with \`${misspelt}\`; did you mean \`failed\`?`)
  const users = (field: string): readonly string[] | undefined => {
    const list = result[field]
    if (list === undefined) return undefined
    if (Array.isArray(list) && list.every((user) => typeof user === 'string'))
      return list.map(normaliseUri)
    throw new TypeError(`deliver resolved with a \`${field}\` that is not a list of user IDs`)
  }
  return { acknowledged: users('acknowledged'), failed: users('failed') }
}
