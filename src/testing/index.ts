// mc-regroup/testing: for tests of the domain, of a host, and of a store.
export {
  type GroupTraits,
  aConfiguration,
  aGroup,
  aRegroup,
  administrator,
} from './kit/builders.js'
export type { Expected, Matcher, Part } from './kit/compare.js'
export { type Given, type History, type Outcome, given } from './kit/given.js'
export { type ManualClock, manualClock } from './manual-clock.js'
export type { Invariant, Violation } from './simulator/run-log.js'
export { type Simulation, type SimulationOptions, simulate } from './simulator/simulate.js'
export { type StoreCheck, storeContract } from './store-contract.js'
