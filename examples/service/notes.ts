import { EventEmitter } from 'node:events'
import { Token } from 'larix'
import { z } from 'zod'

export const NewNote = z
  .object({
    title: z.string().min(1).max(200),
    text: z.string().max(10_000).default(''),
    tags: z.array(z.string().max(40)).max(20).default([]),
  })
  .meta({ id: 'NewNote' })

export const Note = NewNote.extend({ id: z.int() }).meta({ id: 'Note' })
export type Note = z.output<typeof Note>

/** Stands in for a database. */
export class NoteStore extends EventEmitter<{ change: [Note] }> {
  readonly #notes = new Map<number, Note>()
  #lastId = 0

  list(): Note[] {
    return [...this.#notes.values()]
  }

  find(id: number): Note | undefined {
    return this.#notes.get(id)
  }

  save(fields: z.output<typeof NewNote>, id: number = ++this.#lastId): Note {
    const note = { ...fields, id }
    this.#notes.set(id, note)
    this.emit('change', note)
    return note
  }

  remove(id: number): void {
    this.#notes.delete(id)
  }
}

export const Notes = new Token<NoteStore>('notes')
