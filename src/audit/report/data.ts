// What the page's script is given (assets/report). Times are milliseconds since 1970.

/** It holds from `from`, and until just before `to`. Without `to`, to the end of its log. */
export interface Span {
  readonly from: number
  to?: number
  /** It still held at `to`, where its log is damaged. */
  readonly isCut?: boolean
}

/** A place in `ReportData.directory`. */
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
  /** Each person's own, which may begin after the group's status and end before it. */
  readonly declarations: (Span & {
    readonly status: string
    readonly by: string
    readonly endedBy?: string
  })[]
  readonly calls: (Span & {
    readonly callId: string
    readonly service: string
    readonly local?: boolean
    text: string
  })[]
  readonly listeners: (Span & {
    readonly person: Person
    /** If the group did not have them under the directory's name. */
    readonly name?: string
    /** Why they lacked the right to join calls. */
    readonly excluded?: string
  })[]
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
  /** It had not ended at `ended`, where its log is damaged. */
  readonly isCut?: boolean
  /** It was live before `activated`, where its log's archived part ends. */
  readonly isCarriedOver?: boolean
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
  readonly isBroadcast: boolean
  readonly temporaryGroup: string
  readonly refusal?: string
  /** All that were ever in it. */
  readonly groups: readonly { readonly group: string; readonly name?: string }[]
  /** The primary's comes first. */
  readonly sides: readonly Side[]
  /** The members that its table leaves out. Those with the same cells are together. */
  readonly unlisted?: readonly { readonly cells: MemberCells; readonly people: Person[] }[]
}

export type MemberCells = readonly [
  tone: string,
  notify: string,
  recorded: string,
  teardown: string,
]

export interface LogSpan {
  readonly system: string
  /** The time of its last event that can be relied on; with none, 0. */
  readonly end: number
  /** All from `end` on is unknown. */
  readonly isDamaged: boolean
  /** All before this time is in an archive that was not given. */
  readonly archivedUntil?: number
  /** Such as `in the archive a.jsonl`. */
  readonly inArchives?: string
  readonly firstRevision: number
}

/** A person or a group. */
export interface Entry {
  readonly id: string
  readonly isGroup?: boolean
  name?: string
  /** The other names that it has had. */
  others?: readonly string[]
}

/** What happened to each radio, by one system's log. */
export interface Story {
  readonly system: string
  /** With no people and no groups, a line is for all. `text` is a place in `sentences`. */
  readonly lines: (readonly [
    time: number,
    revision: number,
    text: number,
    regroup: number,
    people: readonly Person[],
    groups: readonly Person[],
  ])[]
  /** A line for a group is for those who could hear through it, from one line until another. */
  readonly hearers: (readonly [Person, group: Person, from: number, to: number])[]
}

export interface ReportData {
  readonly from: number
  readonly to: number
  /** The zone's offset in minutes, from each time at which it changes. */
  readonly offsets: readonly (readonly [from: number, minutes: number])[]
  /** The ends of the period that were asked for. Beyond them, the page lacks the data. */
  readonly limits: { readonly from?: number; readonly to?: number }
  readonly logs: readonly LogSpan[]
  readonly directory: readonly Entry[]
  /** Absent if there is too much to tell. */
  readonly stories?: readonly Story[]
  readonly sentences: readonly string[]
  readonly tracks: readonly Track[]
  readonly bands: readonly Band[]
}
