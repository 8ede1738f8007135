export { type ManualClock, manualClock } from './manual-clock.js'
export { type StoreCheck, storeContract } from './store-contract.js'
