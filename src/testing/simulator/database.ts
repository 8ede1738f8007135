// One system's store, and the unreliable connection that each process has to it.
import { memoryStore } from '../../adapters/memory/memory-store.js'
import { McRegroupError } from '../../domain/errors.js'
import { sleep } from '../../runtime/clock.js'
import type { AppendOutcome, Store, StoredEvent } from '../../runtime/log/store.js'
import type { RunContext } from './faults.js'
import type { Machine } from './machine.js'

const unreachable = new McRegroupError('store-unreachable', 'The simulated store is down.')

export class Database {
  /** What is durable, with no faults in the way. */
  readonly store = memoryStore()
  readonly events: StoredEvent[] = []
  downUntil = 0

  constructor(
    private readonly context: RunContext,
    private readonly onWritten: (events: readonly StoredEvent[]) => void,
  ) {}

  connect(machine: Machine): Store {
    const { store } = this
    const { random, faults, log } = this.context
    const roundTrip = async (): Promise<void> => {
      await sleep(machine, random.between(1, 4))
      if (this.isDown) throw unreachable
    }
    return {
      ...store,
      append: (stream, events) => this.append(stream, events, machine),
      async *read(stream, from) {
        // The pages are stale by the time they arrive, as over a network.
        const pages = []
        for await (const page of store.read(stream, from)) pages.push(page)
        await roundTrip()
        if (faults.strikes('read cut short', machine.name, {})) {
          const events = pages.flat()
          yield events.slice(0, random.between(0, events.length))
          throw unreachable
        }
        yield* pages
      },
      lastRevision: (stream) => roundTrip().then(() => store.lastRevision(stream)),
      watch: (stream, onRevision, onError) => {
        let watching = true
        const tell = (revision: number): void => {
          const call = (): void => void (watching && onRevision(revision))
          if (!machine.alive) return
          if (!faults.strikes('watch late', machine.name, {})) machine.wake(call)
          else machine.setTimer(random.between(1, random.pick([20, 2000])), call)
        }
        const unwatch = store.watch(stream, tell, onError)
        machine.defer(() => tell(this.events.length - 1))
        return () => {
          watching = false
          unwatch()
        }
      },
      async saveSnapshot(stream, revision, parts) {
        await roundTrip()
        await store.saveSnapshot(stream, revision, parts)
        log.outcome('snapshot saved')
      },
      async *loadSnapshot(stream) {
        let found = false
        for await (const part of store.loadSnapshot(stream)) {
          if (!found) log.outcome('snapshot loaded')
          found = true
          yield part
        }
      },
    }
  }

  private get isDown(): boolean {
    return this.context.faults.active && this.context.timeline.now < this.downUntil
  }

  private append(
    stream: string,
    events: readonly StoredEvent[],
    machine: Machine,
  ): Promise<AppendOutcome> {
    const { random, timeline, faults, log } = this.context
    const strikes = (fault: Parameters<typeof faults.strikes>[0]): boolean =>
      faults.strikes(fault, machine.name, {})
    const write = (): Promise<AppendOutcome> => this.write(stream, events)

    const arrive = async (): Promise<AppendOutcome | 'refused'> => {
      if (this.isDown) return random.pick(['unknown', 'unknown', 'unknown', 'unknown', 'refused'])
      if (strikes('append refused')) return 'refused'
      if (strikes('append unknown, not written')) return 'unknown'
      if (strikes('append unknown, written later')) {
        timeline.after(random.between(1, random.pick([30, 3000])), () => void write())
        return 'unknown'
      }
      const outcome = await write()
      if (outcome === 'conflict') log.fault('append conflict', machine.name, {})
      return outcome === 'written' && strikes('append unknown, written') ? 'unknown' : outcome
    }
    return new Promise((resolve, reject) => {
      const answer = (outcome: AppendOutcome | 'refused'): void =>
        machine.wake(() => (outcome === 'refused' ? reject(unreachable) : resolve(outcome)))
      timeline.after(random.between(1, 8), () => {
        if (machine.alive && faults.strikes('crash during an append', machine.name)) machine.die()
        arrive().then(answer, reject)
      })
    })
  }

  async write(stream: string, events: readonly StoredEvent[]): Promise<AppendOutcome> {
    const isNext = events[0]?.revision === this.events.length
    if (isNext) {
      for (const event of events) this.events.push(event)
      this.onWritten(events)
    }
    return this.store.append(stream, events)
  }
}
