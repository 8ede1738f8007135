import { McRegroupError, messageOf } from '../../domain/errors.js'
import { inline, warn } from '../terminal.js'

const quietMs = 60_000

/** Lines on standard error. A fault that is retried would otherwise fill it. */
export class Log {
  private readonly written = new Set<string>()
  private since = Date.now()

  constructor(private readonly write: (line: string) => void = warn) {}

  warning(text: string): void {
    this.write(`${new Date().toISOString()} warning: ${inline(text)}`)
  }

  /** Writes each kind of fault once a minute. Failed deliveries differ by receiver and cause. */
  fault(error: unknown): void {
    if (Date.now() - this.since > quietMs) {
      this.written.clear()
      this.since = Date.now()
    }
    const code = error instanceof McRegroupError ? error.code : 'error'
    const text = messageOf(error)
    const kind = code === 'delivery-failed' ? text.replace(/^.*? to /, '') : text
    if (this.written.has(kind)) return
    this.written.add(kind)
    this.write(`${new Date().toISOString()} ${code}: ${inline(text)}`)
  }
}
