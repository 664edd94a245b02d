/* eslint-disable @typescript-eslint/explicit-function-return-type -- The routes' types are inferred. */
import { type Context, type Group, HttpError, type Module } from 'larix'
import { z } from 'zod'
import { NewNote, Note, Notes } from './notes.js'

/** A module's group, with the prefix that the typed client needs to know. */
type NotesGroup = Group<Context, object, '/notes'>

/** For `createClient`. */
export type NotesApi = ReturnType<typeof addReadRoutes> & ReturnType<typeof addWriteRoutes>

const params = z.object({ id: z.coerce.number().int().positive() })

function existingNote(ctx: Context, id: number): Note {
  const note = ctx.get(Notes).find(id)
  if (note === undefined) throw new HttpError(404, `There is no note ${id}`)
  return note
}

function addReadRoutes(notes: NotesGroup) {
  const list = notes.get(
    '/',
    {
      name: 'listNotes',
      summary: 'List the notes',
      query: z.object({ tag: z.string().optional() }),
      responses: { 200: z.array(Note) },
    },
    function listNotes(ctx) {
      const { tag } = ctx.input.query
      const all = ctx.get(Notes).list()
      return tag === undefined ? all : all.filter(({ tags }) => tags.includes(tag))
    },
  )

  const show = notes.get(
    '/:id',
    {
      name: 'showNote',
      summary: 'Read a note',
      params,
      produces: ['application/json', 'application/xml'],
      responses: { 200: Note, 404: null },
    },
    function showNote(ctx) {
      return existingNote(ctx, ctx.input.params.id)
    },
  )

  notes.get('/:id', { params, produces: 'text/markdown' }, function showMarkdown(ctx) {
    const { title, text } = existingNote(ctx, ctx.input.params.id)
    return `# ${title}\n\n${text}\n`
  })

  const follow = notes.get(
    '/changes',
    { summary: 'Follow changes', produces: 'text/event-stream' },
    function followNotes(ctx) {
      const store = ctx.get(Notes)
      return ctx.sse(async (events) => {
        const send = (note: Note): void => void events.send({ event: 'note', data: note })
        store.on('change', send)
        await events.whenClosed
        store.off('change', send)
      })
    },
  )
  return { list, show, follow }
}

function addWriteRoutes(notes: NotesGroup) {
  const create = notes.post(
    '/',
    { name: 'createNote', summary: 'Add a note', body: NewNote, responses: { 201: Note } },
    function createNote(ctx) {
      const note = ctx.get(Notes).save(ctx.input.body)
      ctx.startTask(`/announce/${note.id}`)
      return ctx.setHeader('location', ctx.urlFor('showNote', { id: note.id })).json(note, 201)
    },
  )

  const remove = notes.delete(
    '/:id',
    { name: 'deleteNote', summary: 'Delete a note', params, responses: { 204: null, 404: null } },
    function deleteNote(ctx) {
      ctx.get(Notes).remove(existingNote(ctx, ctx.input.params.id).id)
    },
  )

  notes.task('/announce/:id', ({ params, log }) => log.info({ id: params.id }, 'A note was added'))
  return { create, remove }
}

export const notesModule: Module = {
  base: '/notes',
  tags: ['notes'],
  routes: addReadRoutes,
  modules: [{ requires: ['auth'], security: [{ token: [] }], routes: addWriteRoutes }],
}
