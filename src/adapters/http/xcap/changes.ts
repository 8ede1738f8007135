// Which subscriptions should look at their documents again. All of a system's share one reading of its log.
import { setImmediate, setTimeout } from 'node:timers/promises'
import { uriKey } from '../../../domain/codec/same-uri.js'
import { type ErrorCode, McRegroupError } from '../../../domain/errors.js'
import type { Event } from '../../../domain/events/types.js'
import type { System } from '../../../runtime/system.js'

/** The bulk of a log, and none of it is in a document. Any other event may be. */
const traffic =
  /^(?:Call|Participation|MembersInvited|Affiliated|Deaffiliated|Command|MessageDelivered|RadioWoken)/

const wakesAtOnce = 100
const passing: readonly ErrorCode[] = ['store-unreachable', 'store-locked', 'store-failed']
const retryMs = 1000
const bySystem = new WeakMap<System, Changes>()

export class Changes {
  /** The regroups that the service server knows of. */
  readonly told: Set<string>
  isOver = false
  failure?: Error
  private readonly sleepers = new Map<string, Set<() => void>>()
  private readonly stopping = new AbortController()
  private subscribers = 0

  static join(system: System): Changes {
    const changes = bySystem.get(system) ?? new Changes(system)
    bySystem.set(system, changes)
    changes.subscribers++
    return changes
  }

  private constructor(private readonly system: System) {
    const formed = system.regroups().filter(({ status }) => status !== 'forming')
    this.told = new Set(formed.map(({ regroupId }) => regroupId))
    void this.follow((system.head()?.revision ?? -1) + 1).then(() => this.end())
  }

  leave(): void {
    if (--this.subscribers === 0) this.end()
  }

  /** Waits for an event with one of these names, for the signal, or for the end. */
  next(spelled: readonly string[], signal?: AbortSignal): Promise<void> {
    const names = spelled.map(uriKey)
    return new Promise<void>((resolve) => {
      const wake = (): void => {
        signal?.removeEventListener('abort', wake)
        for (const name of names) {
          const others = this.sleepers.get(name)
          if (others?.delete(wake) && others.size === 0) this.sleepers.delete(name)
        }
        resolve()
      }
      signal?.addEventListener('abort', wake)
      for (const name of names) {
        this.sleepers.set(name, (this.sleepers.get(name) ?? new Set()).add(wake))
      }
    })
  }

  private end(): void {
    if (this.isOver) return
    this.isOver = true
    bySystem.delete(this.system)
    this.stopping.abort()
    for (const wakes of this.sleepers.values()) for (const wake of wakes) wake()
  }

  /** Subscriptions outlast a failover of the store, but not a history that has changed under them. */
  private async follow(from: number): Promise<void> {
    const { signal } = this.stopping
    for (let next = from; !signal.aborted;) {
      try {
        for await (const { revision, event } of this.system.follow(next, { signal })) {
          await this.hear(event)
          next = revision + 1
        }
        return
      } catch (error) {
        if (!(error instanceof McRegroupError) || !passing.includes(error.code)) {
          this.failure = error as Error
          return
        }
        await setTimeout(retryMs, undefined, { signal }).catch(() => undefined)
      }
    }
  }

  private async hear(event: Event): Promise<void> {
    if (traffic.test(event.type) || ('to' in event && event.to === 'members')) return
    if (event.type === 'RegroupNotified') this.told.add(event.regroupId)
    if (event.type === 'RegroupTornDown') this.told.delete(event.regroupId)
    const woken = new Set(namesIn(event).flatMap((name) => [...(this.sleepers.get(name) ?? [])]))
    let count = 0
    for (const wake of woken) {
      wake()
      if (++count % wakesAtOnce === 0) await setImmediate()
    }
  }
}

function namesIn(value: unknown): string[] {
  if (typeof value === 'string') return [uriKey(value)]
  return typeof value === 'object' && value ? Object.values(value).flatMap(namesIn) : []
}
