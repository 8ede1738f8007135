// Tells elapsed time from the time of day, and knows how far the host's clock is from the log's.
import { McRegroupError } from '../domain/errors.js'
import type { Recorded } from '../domain/events/envelope.js'
import { jumpInWords } from '../projections/history/words.js'
import { clockToleranceMs } from '../projections/state/time.js'
import type { Clock } from './clock.js'

/** NTP may speed a clock up or slow it down by this share, which is no jump. */
const maxSlew = 0.0005
const shownForMs = 3_600_000
const repeatAfterMs = 60_000

export class Timekeeper {
  /** Its `now` is elapsed time: fit for any duration, and not to be compared with an event's time. */
  readonly steady: Clock
  /** Called when this process finds by itself that the log needs a correction. */
  onJump: (() => void) | undefined
  /** The host's clock less the log's. */
  private offMs = 0
  private lastEventAt = -Infinity
  /** Until an event is as late, only this host's clock says that the time before it has passed. */
  private startedAt: number
  private last: { readonly wall: number; readonly steady: number }
  private latest:
    { readonly byMs: number; readonly at: string; readonly steady: number } | undefined

  constructor(
    private readonly clock: Clock,
    private readonly report: (error: McRegroupError) => void,
  ) {
    const wall = clock.now()
    const origin = wall - (clock.elapsed?.() ?? 0)
    this.startedAt = wall
    this.last = { wall, steady: wall }
    this.steady = {
      now: () => (clock.elapsed ? Math.round(origin + clock.elapsed()) : this.look().steady),
      setTimer: (ms, callback) => clock.setTimer(ms, callback),
      defer: clock.defer && ((callback) => clock.defer?.(callback)),
    }
  }

  /** The time of day, by the host's clock. */
  now(): number {
    return this.look().wall
  }

  /** The time by the clock that wrote the log. It differs from `now` until a correction is written. */
  logTime(): number {
    return Math.max(this.now() - this.correctionMs, this.lastEventAt)
  }

  /** What a write must first correct the log by, as of the last look at the clock. Mostly 0. */
  get correctionMs(): number {
    return Math.abs(this.offMs) > clockToleranceMs ? Math.round(this.offMs) : 0
  }

  /** The latest jump, here or in another process, unless it was long ago. */
  get jump(): { readonly byMs: number; readonly at: string } | undefined {
    const { steady } = this.look()
    if (!this.latest) return undefined
    const { byMs, at } = this.latest
    return steady - this.latest.steady < shownForMs || this.correctionMs ? { byMs, at } : undefined
  }

  /** Takes in what was just read or written. `at` is the time of the stream's last event. */
  follow(events: readonly Recorded[], at: string): void {
    const { wall } = this.look()
    for (const { event, envelope } of events) {
      if (event.type !== 'ClockCorrected') continue
      const agrees = Math.abs(wall - Date.parse(envelope.at)) <= clockToleranceMs
      this.offMs = agrees ? 0 : this.offMs - event.byMs
      this.show(event.byMs, 'Another process found that the clock had jumped')
    }
    this.takeBackUnloggedTime()
    if (at) this.lastEventAt = Date.parse(at)
    if (this.lastEventAt >= this.startedAt) this.startedAt = -Infinity
    this.look()
  }

  /** A clock without `elapsed` shows only a jump back: one forward looks like time passing. */
  private look(): { readonly wall: number; readonly steady: number } {
    const { clock, last } = this
    const wall = clock.now()
    const steady = clock.elapsed ? this.steady.now() : last.steady + Math.max(0, wall - last.wall)
    const stepMs = wall - last.wall - (steady - last.steady)
    const hasJumped = Math.abs(stepMs) > clockToleranceMs + maxSlew * (steady - last.steady)
    const hadAgreed = this.correctionMs === 0
    this.last = { wall, steady }
    if (hasJumped && clock.elapsed) {
      this.offMs += stepMs
      this.takeBackUnloggedTime()
    }
    this.offMs = Math.min(this.offMs, wall - this.lastEventAt)
    if (hasJumped) {
      this.latest = undefined
      this.show(stepMs, "This host's clock has jumped")
      this.onJump?.()
    } else if (hadAgreed && this.correctionMs) {
      this.show(this.offMs, "From the log's last event to this host's clock, time has jumped")
    }
    return { wall, steady }
  }

  /** A host may boot with its clock ahead. Putting that right must not age what the log holds. */
  private takeBackUnloggedTime(): void {
    const ms = Math.min(-this.offMs, this.startedAt - this.lastEventAt)
    if (!(ms > 0)) return
    this.offMs += ms
    this.startedAt -= ms
  }

  /** Processes whose clocks disagree correct each other at every turn, which is told only now and then. */
  private show(ms: number, cause: string): void {
    const { wall, steady } = this.last
    if (this.latest && steady - this.latest.steady < repeatAfterMs) return
    const [byMs, at] = [Math.round(ms), new Date(wall).toISOString()]
    this.latest = { byMs, at, steady }
    const message = `${cause} ${jumpInWords(byMs)}. It now reads ${at} here. Check the clock of every host.`
    this.report(new McRegroupError('clock-jumped', message))
  }
}
