// mc-regroup/xml: the group documents of TS 24.481.
export { type GroupDocument, type ImportedGroup, importGroup } from './document.js'
export type { RegroupedMark, TemporaryMark } from './marks.js'
export type { DocumentProblem, DocumentWarning } from './syntax/problem.js'
export type { Read, ReadOptions } from './read.js'
export { readConfiguration, readGroupDocument, readTemplate } from './read.js'
export { writeGroupDocument, writeTemplate } from './write.js'
export { type DocumentChange, type XcapDiff, readResourceList, writeXcapDiff } from './xcap-diff.js'
