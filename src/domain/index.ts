// mc-regroup/domain: a system's rules as pure functions. It runs in a browser too.

export { decodeCommand } from '../decider/admit.js'
export {
  type Decided,
  type Decider,
  type DecisionContext,
  type DomainQueries,
  type DomainState,
  decider,
} from '../decider/decider.js'
export { type ExportedEvent, type StampedEvent, decodeEvent } from '../decider/stamped.js'
export { commandCodecs } from './commands/commands.js'
export { explainMerge, mergeTemplate } from './configuration/merge-template.js'
export { McRegroupError } from './errors.js'
export { eventCodecs } from './events/events.js'
