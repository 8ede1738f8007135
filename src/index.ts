export { memoryStore } from './adapters/memory/memory-store.js'
export type * from './domain/commands/types.js'
export type {
  Configuration,
  ConfigurationInput,
  Service,
  Template,
} from './domain/configuration/configuration.js'
export { mergeTemplate } from './domain/configuration/merge-template.js'
export type { Member } from './domain/configuration/policy.js'
export { type ErrorCode, McRegroupError } from './domain/errors.js'
export type { Accepted, Answer, RefusalCode, Refused, Warning } from './domain/events/answers.js'
export type { Recorded } from './domain/events/envelope.js'
export type * from './domain/events/types.js'
export type * from './domain/messages/types.js'
export type { DeliveryReport } from './projections/outbox/deliveries.js'
export type { GroupView } from './projections/views/groups.js'
export type { RegroupView } from './projections/views/regroups.js'
export type { Route } from './projections/views/route.js'
export type { Clock } from './runtime/clock.js'
export type { Deliver } from './runtime/delivery/deliver.js'
export { type Reader, openReader, openSystem } from './runtime/open-system.js'
export type { ReaderOptions, SystemOptions } from './runtime/options.js'
export type { AppendOutcome, Store, StoredEvent } from './runtime/log/store.js'
export type { Health, System } from './runtime/system.js'
