// What the page's script is given (assets/report). Times are milliseconds since 1970.

/** It holds from `from`, and until just before `to`. Without `to`, to the end of its log. */
export interface Span {
  readonly from: number
  to?: number
}

/** A place in `ReportData.people`. */
export type Person = number

/** The priority and protection of each service, in words. */
export type LevelLines = Readonly<Record<string, string>>

/** What one system knew of one group, ordinary or temporary, through time. */
export interface Track {
  readonly system: string
  readonly group: string
  /** While it was an ordinary group. `levels` has the services that it kept. */
  readonly cards: (Span & {
    readonly name: string
    readonly levels: LevelLines
    readonly regroupedFor: readonly string[]
    /** For preconfigured use only, so that it takes no calls. */
    readonly isSpare?: boolean
  })[]
  /** While its members were in a usable regroup through it. */
  readonly stays: (Span & { readonly regroupId: string })[]
  /** Other than normal. There is no `by` if a constituent or another system was the cause. */
  readonly statuses: (Span & { readonly status: string; readonly by?: string })[]
  readonly calls: (Span & {
    readonly callId: string
    readonly service: string
    readonly local?: boolean
    readonly text: string
  })[]
  /** `excluded` says why one lacked the right to join calls. */
  readonly listeners: (Span & { readonly person: Person; readonly excluded?: string })[]
  readonly inCall: (Span & { readonly person: Person; readonly service: string })[]
  /** Of a temporary group: who was affiliated to a partner's group, by that partner's list. */
  readonly lists: (Span & { readonly group: string; readonly people: readonly Person[] })[]
}

/** A regroup in one system, from its merge or an amendment to the next amendment. */
export interface Stage extends Span {
  readonly name: string
  readonly levels: LevelLines
  /** `isHeld` by this system. A user regroup has its temporary group. */
  readonly groups: readonly {
    readonly group: string
    readonly isHeld: boolean
    readonly lost: readonly string[]
  }[]
}

export interface Side {
  readonly system: string
  readonly isPrimary: boolean
  readonly requested: number
  readonly activated?: number
  readonly ended?: number
  readonly stages: readonly Stage[]
  /** When each was first sent a notify, when they acknowledged it, and when it was outdated. */
  readonly notified: readonly (readonly [
    Person,
    sent: number,
    acknowledged?: number | null,
    until?: number,
  ])[]
}

export interface Band {
  /** Its number in the report, from 1. */
  readonly number: number
  readonly regroupId: string
  readonly name: string
  readonly tellsMembers: boolean
  readonly temporaryGroup: string
  readonly refusal?: string
  /** All that were ever in it. */
  readonly groups: readonly { readonly group: string; readonly name?: string }[]
  /** The primary's comes first. */
  readonly sides: readonly Side[]
}

export interface ReportData {
  readonly from: number
  readonly to: number
  /** The zone's offset in minutes, from each time at which it changes. */
  readonly offsets: readonly (readonly [from: number, minutes: number])[]
  readonly logs: readonly { readonly system: string; readonly end: number }[]
  readonly people: readonly { readonly user: string; readonly name?: string }[]
  readonly tracks: readonly Track[]
  readonly bands: readonly Band[]
}
