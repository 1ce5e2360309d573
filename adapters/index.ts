export { writeReport } from './report/html/write.js';
