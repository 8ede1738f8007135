// The identity provider's keys. While it is down the last good ones serve, as its tokens outlast an outage.
import { setTimeout } from 'node:timers/promises'
import * as jose from 'jose'
import { messageOf } from '../../domain/errors.js'

/** The fault is ours or the provider's, and says nothing of the token. */
export class KeysUnavailable extends Error {}

export const freshMs = 600_000
const pauseMs = 30_000
/** How long a request waits for newer keys while older ones would do. */
const patienceMs = 1000

export class ProviderKeys {
  private readonly set: ReturnType<typeof jose.createRemoteJWKSet>
  private fetchedAt = -Infinity
  private triedAt = -Infinity
  private fault?: KeysUnavailable
  private pending?: Promise<void>
  private report: (error: Error) => void = () => undefined

  /** `keepMs` counts from the last fetch that succeeded. */
  constructor(
    private readonly url: URL,
    private readonly keepMs: number,
  ) {
    this.set = jose.createRemoteJWKSet(url, { cacheMaxAge: Infinity, cooldownDuration: Infinity })
  }

  /** Fetches now and from then on, so that an outage finds fresh keys in a quiet server too. */
  keepFresh(report: (error: Error) => void, signal: AbortSignal): void {
    this.report = report
    const timer = setInterval(() => void this.fetch(), freshMs / 2).unref()
    signal.addEventListener('abort', () => clearInterval(timer))
    void this.fetch()
  }

  readonly keyFor: jose.JWTVerifyGetKey = async (header, token) => {
    const age = Date.now() - this.fetchedAt
    if (age >= this.keepMs) await this.mustFetch()
    else if (age >= freshMs && this.mayTry()) {
      const fetched = this.fetch()
      if (!this.fault) await Promise.race([fetched, setTimeout(patienceMs, 0, { ref: false })])
    }
    try {
      return await this.set(header, token)
    } catch (error) {
      if (!(error instanceof jose.errors.JWKSNoMatchingKey)) throw error
      // It may be a new key, and only the provider can say.
      if (this.pending ?? this.mayTry()) await this.fetch()
      if (this.fault) throw this.fault
      return this.set(header, token)
    }
  }

  private mayTry(): boolean {
    return Date.now() - this.triedAt >= pauseMs
  }

  private async mustFetch(): Promise<void> {
    await this.fetch()
    if (this.fault) throw this.fault
  }

  private fetch(): Promise<void> {
    this.triedAt = Date.now()
    return (this.pending ??= this.set
      .reload()
      .then(
        () => {
          this.fetchedAt = Date.now()
          this.fault = undefined
        },
        (error: unknown) => {
          const until = this.fetchedAt + this.keepMs
          const kept =
            until > Date.now() && `The last good ones serve until ${new Date(until).toISOString()}.`
          const cause = `The keys at ${this.url.host} cannot be fetched (${messageOf(error)}).`
          this.fault = new KeysUnavailable(`${cause} ${kept || 'No user can sign in.'}`)
          this.report(this.fault)
        },
      )
      .finally(() => (this.pending = undefined)))
  }
}
