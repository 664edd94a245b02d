/**
 * Bodies that never change and are sent again and again, each with what `compress` has made of it,
 * by codec. The forms go when the body does.
 */
export const lastingBodies = new WeakMap<Uint8Array, Map<object, Buffer>>()
