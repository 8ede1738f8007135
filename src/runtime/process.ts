// The parts of a running system or reader, and how they start and stop together.
import * as E from 'fp-ts/lib/Either.js'
import { admitCommand, admitMessage } from '../decider/admit.js'
import { type Job, commandJob, messageJob } from '../decider/jobs.js'
import { acknowledgeJob, wakeJob, waking } from '../decider/radio-jobs.js'
import { copy } from '../domain/codec/json.js'
import { McRegroupError, coded } from '../domain/errors.js'
import type { Answer } from '../domain/events/answers.js'
import { storedId } from '../domain/tables/index.js'
import { nextTurn } from './clock.js'
import { Comparer } from './delivery/comparer.js'
import { Dispatcher } from './delivery/dispatcher.js'
import { Followers } from './log/followers.js'
import { sha256 } from './log/hash.js'
import type { Journal } from './log/journal.js'
import type { Warnings } from './log/warnings.js'
import type { Environment } from './options.js'
import { Snapshotter } from './snapshots/snapshotter.js'
import type { Health } from './system.js'
import { type Trace, endSpan, endWithAnswer } from './telemetry.js'
import { type Callbacks, Loop } from './writing/loop.js'
import { Scheduler } from './writing/scheduler.js'
import { Waiters } from './writing/waiters.js'

/** How long `close` waits for deliveries. What it cuts off stays owed. */
const closeGraceMs = 2000
/** A store that keeps the loop waiting this long is failing, though no call has failed yet. */
const stallMs = 1000

export class Process {
  readonly followers: Followers
  private readonly loop: Loop
  readonly dispatcher: Dispatcher
  private readonly scheduler: Scheduler | undefined
  private readonly comparer: Comparer | undefined
  private readonly snapshotter: Snapshotter | undefined
  private readonly waiters = new Waiters()
  private readonly unwatch: () => void
  private readonly stopGauges: () => void
  private closing: Promise<void> | undefined

  constructor(
    readonly environment: Environment,
    readonly journal: Journal,
    private readonly warnings: Warnings,
  ) {
    const { store, stream, report, telemetry } = environment
    this.loop = new Loop(environment, journal, (commit) => {
      for (const part of parts) part?.onCommit(commit)
    })
    this.unwatch = store.watch(
      stream,
      (revision) => this.loop.announce(revision),
      (error) => {
        report(coded(error, 'store-failed'))
        this.loop.recheck() // So that `health` shows an outage even while no command is sent.
      },
    )
    this.loop.recheck() // For what was appended between the load and the watch.
    this.followers = new Followers(environment, journal)
    this.dispatcher = new Dispatcher(environment, journal, this.loop) // A reader's only counts.
    if (environment.role === 'system') {
      this.scheduler = new Scheduler(environment, journal, this.loop)
      this.comparer = new Comparer(environment, journal, (one) =>
        this.dispatcher.reply(one, undefined),
      )
      this.snapshotter = new Snapshotter(environment, journal)
    }
    const parts = [
      this.waiters,
      this.dispatcher,
      this.scheduler,
      this.comparer,
      this.followers,
      this.snapshotter,
    ]
    this.stopGauges = telemetry.watch(() => this.health())
  }

  send(input: unknown): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.mustBeOpen()
      const startedAt = this.environment.clock.now()
      const command = admitCommand(input, this.journal.rows)
      this.loop.spentMs += this.environment.clock.now() - startedAt
      if (E.isLeft(command)) return resolve(command.left)
      const plain = commandJob(command.right, this.environment.newId, sha256)
      this.mustHaveRoomFor(plain)
      const isBack = this.dispatcher.radios.heardFrom(plain.by)
      const job = waking(plain, command.right, this.journal.rows, isBack)
      const trace = this.environment.telemetry.begin('send', command.right.type)
      const sender = answering(trace, resolve, reject)
      const done = (answer?: Answer): void =>
        answer ? sender.done(answer) : this.waiters.add(job, sender)
      this.loop.submit(job, { done, failed: sender.failed }, trace)
    })
  }

  receive(from: unknown, input: unknown): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.mustBeOpen()
      const admitted = admitMessage(from, input, this.environment.settings)
      if (E.isLeft(admitted)) return resolve(admitted.left)
      const job = messageJob(admitted.right)
      this.mustHaveRoomFor(job)
      const trace = this.environment.telemetry.begin('receive', admitted.right.message.type)
      const sender = answering(trace, resolve, reject)
      const done = ({ answer, reply }: ReturnType<typeof job.run>): void => {
        if (reply) this.dispatcher.reply(reply, trace)
        this.comparer?.heard(admitted.right.from, admitted.right.message)
        sender.done(answer)
      }
      this.loop.submit(job, { done, failed: sender.failed }, trace)
    })
  }

  async wake(user: unknown): Promise<void> {
    this.mustBeOpen()
    const job = wakeJob(this.environment.settings.id, user)
    this.dispatcher.wake(storedId(this.journal.rows, job.user))
    this.mustHaveRoomFor(job)
    await this.loop.run(job)
  }

  async acknowledge(messageId: unknown, users: unknown): Promise<void> {
    this.mustBeOpen()
    const job = acknowledgeJob(this.environment.settings.id, messageId, users)
    this.mustHaveRoomFor(job)
    this.dispatcher.radios.reached(await this.loop.run(job))
  }

  health(): Health {
    const clockJump = this.environment.time.jump
    const { lag, queued } = this.loop
    const stalledMs = Math.floor(this.loop.stalledMs)
    const isStalled = stalledMs >= stallMs
    const fault = this.loop.fault ?? (isStalled ? stallOf(stalledMs) : undefined)
    return {
      status: this.closing ? 'closed' : fault ? 'failing' : 'ok',
      lag,
      queued,
      ...this.dispatcher.health(),
      ...(isStalled && { stalledMs }),
      ...(clockJump && { clockJump }),
      ...(this.warnings.current.length > 0 && { warnings: copy(this.warnings.current) }),
      ...(fault && { error: { code: fault.code, message: fault.message } }),
    }
  }

  async idle(): Promise<void> {
    await nextTurn(this.environment.clock) // A retry that has just succeeded gets to queue its record.
    await this.settled()
    if (!this.closing) this.dispatcher.sendInherited()
    this.comparer?.sendFirst()
    await this.settled()
  }

  private async settled(): Promise<void> {
    for (let busy; (busy = this.loop.busy ?? this.dispatcher.busy);) await busy
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown())
  }

  private async shutDown(): Promise<void> {
    const { clock, store } = this.environment
    this.warnings.stop()
    this.scheduler?.stop()
    this.comparer?.stop()
    const cancelGrace = clock.setTimer(closeGraceMs, () => this.dispatcher.stop())
    this.unwatch()
    await this.settled()
    cancelGrace()
    this.dispatcher.stop()
    await this.loop.stop()
    this.stopGauges()
    this.waiters.stop()
    this.followers.stop()
    await this.snapshotter?.stop(!this.loop.fault)
    await store.close()
  }

  private mustBeOpen(): void {
    if (this.closing) throw new McRegroupError('closed', 'The system is closed.')
  }

  private mustHaveRoomFor(job: Job<unknown>): void {
    if (this.loop.hasRoomFor(job)) return
    const { maxQueue } = this.environment
    throw new McRegroupError('overloaded', `${maxQueue} commands are waiting already. Try again.`)
  }
}

function stallOf(ms: number): Health['error'] {
  return { code: 'store-unreachable', message: `The store has not answered for ${ms} ms.` }
}

function answering(
  trace: Trace | undefined,
  resolve: (answer: Answer) => void,
  reject: (error: McRegroupError) => void,
): Callbacks<Answer> {
  return {
    done(answer) {
      endWithAnswer(trace, answer)
      resolve(copy(answer))
    },
    failed(error) {
      endSpan(trace, error)
      reject(error)
    },
  }
}
