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
  /** While it was an ordinary group that takes calls. `levels` has the services that it kept. */
  readonly cards: (Span & {
    readonly name: string
    readonly levels: LevelLines
    readonly regroupedFor: readonly string[]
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

export interface Side {
  readonly system: string
  readonly requested: number
  readonly activated?: number
  readonly ended?: number
  /** The constituents that this system holds. A user regroup has its temporary group. */
  readonly groups: readonly string[]
  /** When each was first sent the notify, and when they acknowledged it. */
  readonly notified: readonly (readonly [Person, sent: number, acknowledged?: number])[]
}

export interface Band {
  /** Its number in the report, from 1. */
  readonly number: number
  readonly regroupId: string
  readonly name: string
  readonly madeOf: 'groups' | 'users'
  readonly tellsMembers: boolean
  readonly temporaryGroup: string
  readonly levels: LevelLines
  readonly refusal?: string
  readonly groups: readonly {
    readonly group: string
    readonly name?: string
    readonly lost: readonly string[]
  }[]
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
