// Generates the Prisma clients that the database tests use.
