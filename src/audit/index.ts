export type { AmendmentEntry } from '../projections/history/amendments.js'
export type { HistoryEntry } from '../projections/history/entry.js'
export type { Step } from '../projections/history/steps.js'
export type { Audience, AudiencePart, Listener } from './at/audiences.js'
export type { GroupState, Moment, SystemState } from './at/moment.js'

export { type AtOptions, stateAt } from './at/state-at.js'
export type { Author } from './explain/authors.js'
export type { CheckResult } from './explain/checks.js'
export { type ExplainOptions, explain } from './explain/explain.js'
export type { ExplainedConstituent, Explanation } from './explain/explanation.js'
export type { ExplainedMember } from './explain/members.js'
export type { Difference } from './explain/merge-again.js'
export type { ExplainedValue } from './explain/values.js'
export { type CsvOptions, exportCsv } from './export/csv.js'
export { exportJsonLines } from './export/json-lines.js'
export { openExport } from './export/open-export.js'
export { type HistoryFilter, history } from './history.js'
export type { ReadableStore, Selection, Stores } from './logs.js'
export type { Delivery } from './notifies.js'
export { type CheckpointOptions, checkpoint } from './proof/checkpoint.js'
export type { Checkpoint, Key } from './proof/signature.js'
export { type ReportOptions, report } from './report/report.js'
export {
  type CheckpointResult,
  type Verification,
  type VerifyOptions,
  verify,
} from './proof/verify.js'
export { type TimelineEntry, type TimelineOptions, timeline } from './timeline/timeline.js'
